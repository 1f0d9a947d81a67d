//! What each name in a file means.

use rustc_hash::FxHashMap;

use crate::symbolic::{Binary, Function};
use crate::syntax::{Diagnostic, Expression, Keyword, Kind, MAX_ERRORS, Name, Span, Statement, clip};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    Variable,
    Function(usize),
    /// `free` or `unknown`, with its place among those.
    Sought(Keyword, usize),
    /// `param`, `let` or `report`, with the index of its statement.
    Defined(Keyword, usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Builtin {
    Elementary(Function),
    Sqrt,
    Extreme(Binary),
    Integral,
    If,
    Delta,
    Interp,
    Pi,
    E,
}

impl Builtin {
    const OTHERS: [(&str, Self); 10] = [
        ("sqrt", Self::Sqrt),
        ("log", Self::Elementary(Function::Ln)),
        ("min", Self::Extreme(Binary::Min)),
        ("max", Self::Extreme(Binary::Max)),
        ("integral", Self::Integral),
        ("if", Self::If),
        ("delta", Self::Delta),
        ("interp", Self::Interp),
        ("pi", Self::Pi),
        ("π", Self::Pi),
    ];

    pub fn all() -> impl Iterator<Item = (&'static str, Self)> {
        let named = Function::ALL.iter().filter(|&&function| function != Function::Fence);
        named.map(|&function| (function.name(), Self::Elementary(function))).chain(Self::OTHERS)
    }

    pub fn named(name: &str) -> Option<Self> {
        if name == "e" {
            return Some(Self::E);
        }
        Self::all().find(|entry| entry.0.eq_ignore_ascii_case(name)).map(|entry| entry.1)
    }

    /// Whether a file may use the name for a function or a variable without declaring it.
    pub fn gives_way(self) -> bool {
        matches!(self, Self::If | Self::Delta | Self::Interp | Self::Elementary(Function::Step))
    }

    pub fn is_constant(self) -> bool {
        matches!(self, Self::Pi | Self::E)
    }
}

#[derive(Debug, Default)]
pub struct Vocabulary {
    meanings: FxHashMap<String, (Meaning, Span)>,
    pub variable: String,
    pub functions: Vec<Name>,
    pub sought: Vec<(Keyword, Name)>,
    /// The first functions are declared, and need no derivative.
    pub declared_functions: usize,
    /// More statements look like equations than there are functions.
    pub has_spare_equation: bool,
}

impl Vocabulary {
    pub fn collect(statements: &[Statement], faults: &mut Vec<Diagnostic>) -> Self {
        let mut vocabulary = Self::default();
        for (index, statement) in statements.iter().enumerate() {
            if let Err(fault) = vocabulary.declare(index, statement)
                && faults.len() < MAX_ERRORS
            {
                faults.push(fault);
            }
        }
        let nodes: Vec<_> = statements.iter().flat_map(Statement::expressions).flat_map(Expression::nodes).collect();
        if vocabulary.variable.is_empty() {
            vocabulary.infer_variable(statements, &nodes);
        }
        vocabulary.declared_functions = vocabulary.functions.len();
        vocabulary.find_functions(&nodes);
        let equations = statements.iter().filter(
            |own| matches!(own, Statement::Relation(sides) if sides.iter().any(|side| vocabulary.varies(side))),
        );
        vocabulary.has_spare_equation = equations.count() > vocabulary.functions.len();
        vocabulary
    }

    /// Whether a function stands in it without a point.
    fn varies(&self, expression: &Expression) -> bool {
        let mut pending = vec![expression];
        while let Some(node) = pending.pop() {
            match &node.kind {
                Kind::Name(name) if matches!(self.meaning(name), Some(Meaning::Function(_))) => return true,
                Kind::Apply { head, .. }
                    if head
                        .as_name()
                        .and_then(|name| self.builtin(name))
                        .is_none_or(|own| own == Builtin::Integral) => {}
                _ => pending.extend(node.children()),
            }
        }
        false
    }

    pub fn meaning(&self, name: &str) -> Option<Meaning> {
        self.meanings.get(name).map(|entry| entry.0)
    }

    /// The file's own names hide the built-in ones.
    pub fn builtin(&self, name: &str) -> Option<Builtin> {
        if self.meanings.contains_key(name) { None } else { Builtin::named(name) }
    }

    pub fn is_known(&self, name: &str) -> bool {
        self.meanings.contains_key(name) || Builtin::named(name).is_some()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.meanings.keys().map(String::as_str)
    }

    fn declare(&mut self, index: usize, statement: &Statement) -> Result<(), Diagnostic> {
        let (name, meaning) = match statement {
            Statement::Declare(Keyword::Var, name) if !self.variable.is_empty() => {
                return Err(Diagnostic::at(name.span, "there can be only one independent variable")
                    .help("remove this name; unknown functions need no declaration"));
            }
            Statement::Declare(Keyword::Var, name) => (name, Meaning::Variable),
            Statement::Declare(Keyword::Function, name) => (name, Meaning::Function(self.functions.len())),
            Statement::Declare(keyword, name) => (name, Meaning::Sought(*keyword, self.sought.len())),
            Statement::Define(keyword, name, _) => (name, Meaning::Defined(*keyword, index)),
            _ => return Ok(()),
        };
        if let Some((_, first)) = self.meanings.get(&name.text) {
            return Err(Diagnostic::at(name.span, format!("`{}` is declared twice", clip(&name.text)))
                .label(*first, "first declared here")
                .help("remove or rename one of them"));
        }
        match meaning {
            Meaning::Variable => self.variable.clone_from(&name.text),
            Meaning::Function(_) => self.functions.push(name.clone()),
            Meaning::Sought(keyword, _) => self.sought.push((keyword, name.clone())),
            _ => {}
        }
        self.meanings.insert(name.text.clone(), (meaning, name.span));
        Ok(())
    }

    /// The variable of `df/dt` or `f(t -> inf)`, else of `f''(t)` at a function's highest
    /// derivative: at a lower one, the `s` of `u'(s)` is more likely an end that lacks `free`.
    fn infer_variable(&mut self, statements: &[Statement], nodes: &[&Expression]) {
        let named = nodes.iter().find_map(|node| match &node.kind {
            Kind::Derivative { variable, .. } | Kind::Apply { variable, .. } => variable.as_ref().map(|v| &*v.text),
            _ => None,
        });
        let mut orders = FxHashMap::default();
        for (name, order) in nodes.iter().filter_map(|node| derivative_of_name(node)) {
            orders.entry(name).and_modify(|known: &mut usize| *known = order.max(*known)).or_insert(order);
        }
        let relations = statements.iter().filter(|statement| matches!(statement, Statement::Relation(_)));
        let argument = relations.flat_map(Statement::expressions).flat_map(Expression::nodes).find_map(|node| {
            let Kind::Apply { head, arguments, .. } = &node.kind else { return None };
            let (name, order) = derivative_of_name(head)?;
            let is_new = |argument: &&str| {
                self.meaning(argument).is_none()
                    && Builtin::named(argument).is_none_or(Builtin::gives_way)
                    && !orders.contains_key(argument)
            };
            arguments[0].as_name().filter(is_new).filter(|_| order == orders[name])
        });
        self.variable = named.or(argument).unwrap_or("x").to_owned();
        // The default must not hide a function or a parameter that happens to be called x.
        if orders.contains_key(&*self.variable) || self.meanings.contains_key(&self.variable) {
            self.variable = if orders.contains_key("t") || self.is_known("t") { "ξ" } else { "t" }.to_owned();
        }
        self.meanings.entry(self.variable.clone()).or_insert((Meaning::Variable, Span::default()));
    }

    /// The unknown functions: names with a derivative of their own, and names inside a
    /// differentiated bracket that also have a value at some point.
    fn find_functions<'a>(&mut self, nodes: &[&'a Expression]) {
        let evaluated: rustc_hash::FxHashSet<_> = nodes
            .iter()
            .filter_map(|node| if let Kind::Apply { head, .. } = &node.kind { head.as_name() } else { None })
            .collect();
        // `delta(0)` is the value of a file's own function, and `delta(x - 1)` a point source.
        let at_number = |node: &&'a Expression| match &node.kind {
            Kind::Apply { head, arguments, .. }
                if matches!(arguments[..], [Expression { kind: Kind::Number(_) | Kind::Infinity, .. }]) =>
            {
                head.as_name()
            }
            _ => None,
        };
        let at_numbers: rustc_hash::FxHashSet<_> = nodes.iter().filter_map(at_number).collect();
        let mut differentiated_until = 0;
        for node in nodes {
            let name = match &node.kind {
                Kind::Derivative { of, .. } => {
                    differentiated_until = differentiated_until.max(of.span.end);
                    of.as_name()
                        .filter(|name| Builtin::named(name).is_none_or(|own| own.is_constant() || own.gives_way()))
                        .zip(Some(of.span))
                }
                Kind::Name(name) if node.span.end <= differentiated_until && evaluated.contains(&**name) => {
                    Builtin::named(name)
                        .is_none_or(|own| own.gives_way() && at_numbers.contains(&**name))
                        .then_some((&**name, node.span))
                }
                _ => None,
            };
            if let Some((name, span)) = name.filter(|(name, _)| !self.meanings.contains_key(*name)) {
                self.meanings.insert(name.to_owned(), (Meaning::Function(self.functions.len()), span));
                self.functions.push(Name { text: name.to_owned(), span });
            }
        }
    }
}

pub fn derivative_of_name(node: &Expression) -> Option<(&str, usize)> {
    match &node.kind {
        Kind::Derivative { of, order, .. } => of.as_name().map(|name| (name, *order)),
        _ => None,
    }
}
