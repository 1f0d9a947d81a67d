//! What each name in a file means.

use rustc_hash::{FxHashMap, FxHashSet};

use super::builtin::Builtin;
use super::part::{Part, name_of};
use crate::language::syntax::{
    Diagnostic, Expression, Inequality, InequalityForm, Keyword, Kind, MAX_ERRORS, Name, Sign, Span, Statement,
    USUAL_VARIABLES, clip,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    Variable,
    Function(usize),
    /// `free` or `unknown`, with its place among those.
    Sought(Keyword, usize),
    /// `param`, `let` or `report`, with the index of its statement.
    Defined(Keyword, usize),
}

#[derive(Clone, Debug, Default)]
pub struct Vocabulary {
    meanings: FxHashMap<String, (Meaning, Span)>,
    pub variable: String,
    pub functions: Vec<Name>,
    pub sought: Vec<(Keyword, Name)>,
    /// The first functions are declared, and need no derivative.
    pub declared_functions: usize,
    /// More statements look like equations than there are functions.
    pub has_spare_equation: bool,
    /// The unknown names that stand before a `=` as if to be defined, as in `V = x^2` or `V(x) = x^2`.
    pub assigned: FxHashSet<String>,
    /// The file has a range, or a condition that names a side of a point.
    pub may_have_layers: bool,
    /// The unknowns of the `complex` and `real` lines, and those whose parts the file speaks of.
    pub number_kinds: FxHashMap<String, Keyword>,
    /// The file has the imaginary unit, or a `complex` line.
    pub has_complex_numbers: bool,
    /// The functions and unknowns whose meaning is that of their real part. The imaginary one comes next.
    split: FxHashSet<String>,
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
        let mut whole = vocabulary.clone();
        whole.find_functions(&nodes, |_| true);
        // In `(sec(x)*u')'` the name could be a second unknown function, but then that would have its equation.
        let is_rare = |name: &Name| Builtin::named(&name.text).is_some_and(Builtin::is_rare);
        if whole.functions.iter().any(is_rare) && whole.equations(statements) < whole.functions.len() {
            let calls = FxHashSet::from_iter(nodes.iter().filter_map(|node| Some(head_of(node)?.span)));
            let bare = nodes.iter().filter(|node| !calls.contains(&node.span)).filter_map(|node| node.as_name());
            let bare = FxHashSet::from_iter(bare);
            vocabulary.find_functions(&nodes, |name| bare.contains(name));
            whole = vocabulary;
        }
        whole.assigned =
            statements.iter().filter_map(|statement| whole.assigned_in(statement)).map(str::to_owned).collect();
        whole.may_have_layers = whole.speaks_of_layers(statements);
        whole.has_spare_equation = whole.equations(statements) > whole.functions.len();
        for name in whole.unknowns_with_parts(statements, &nodes) {
            whole.number_kinds.entry(name.to_owned()).or_insert(Keyword::Complex);
        }
        whole.has_complex_numbers = whole.number_kinds.values().any(|&kind| kind == Keyword::Complex)
            || nodes.iter().any(|node| whole.is_imaginary_unit(node));
        whole
    }

    /// Those under `re`, `im`, `arg` or `conj` beside nothing but constants, as in `by largest im(c)`.
    fn unknowns_with_parts<'a>(&self, statements: &'a [Statement], nodes: &[&'a Expression]) -> Vec<&'a str> {
        let is_part = |head: &Expression| {
            head.as_name().and_then(|name| self.builtin(name)).is_some_and(Builtin::is_of_complex_numbers)
        };
        let unknowns_in = |argument: &'a Expression| {
            let (mut pending, mut seen, mut unknowns) = (vec![argument], FxHashSet::default(), Vec::new());
            while let Some(expression) = pending.pop() {
                for name in expression.nodes().filter_map(Expression::as_name).filter(|name| seen.insert(*name)) {
                    match self.meaning(name) {
                        Some(Meaning::Sought(Keyword::Unknown, _)) => unknowns.push(name),
                        Some(Meaning::Defined(_, index)) => pending.extend(statements[index].expressions()),
                        Some(Meaning::Function(_) | Meaning::Variable) => return Vec::new(),
                        _ => {}
                    }
                }
            }
            unknowns
        };
        let arguments = nodes.iter().filter(|_| !self.sought.is_empty()).filter_map(|node| match &node.kind {
            Kind::Apply { head, arguments, .. } if is_part(head) => arguments.first(),
            _ => None,
        });
        arguments.map(unknowns_in).filter(|unknowns| unknowns.len() == 1).flatten().collect()
    }

    pub fn is_imaginary_unit(&self, node: &Expression) -> bool {
        node.as_name().is_some_and(|name| name == "i" && self.meaning(name).is_none())
    }

    /// With two real parts in place of each of these functions and unknowns.
    pub fn with_parts(&self, complex: &FxHashSet<String>) -> Self {
        let mut split = Self { functions: Vec::new(), sought: Vec::new(), split: complex.clone(), ..self.clone() };
        let parts = |name: &Name| {
            let named = |part| Name { text: name_of(part, &name.text), span: name.span };
            Vec::from_iter(Part::of_value(complex.contains(&name.text)).map(named))
        };
        for name in &self.functions {
            split.meanings.insert(name.text.clone(), (Meaning::Function(split.functions.len()), name.span));
            split.functions.extend(parts(name));
        }
        for (keyword, name) in &self.sought {
            split.meanings.insert(name.text.clone(), (Meaning::Sought(*keyword, split.sought.len()), name.span));
            split.sought.extend(parts(name).into_iter().map(|part| (*keyword, part)));
        }
        split.declared_functions = self.functions[..self.declared_functions].iter().flat_map(parts).count();
        split
    }

    pub fn is_split(&self, name: &str) -> bool {
        self.split.contains(name)
    }

    fn speaks_of_layers(&self, statements: &[Statement]) -> bool {
        let mut intervals = 0;
        statements.iter().any(|statement| match statement {
            Statement::Inequality(Inequality { comparison, form, .. }) => {
                intervals += comparison.children().iter().filter(|side| side.as_name() == Some(&self.variable)).count();
                *form != InequalityForm::Alone || intervals > 1
            }
            Statement::Define(Keyword::Report, ..) => false,
            _ => statement.expressions().into_iter().flat_map(Expression::nodes).any(|node| {
                matches!(node.kind, Kind::Beside(..)) || node.as_name().and_then(|name| self.as_side(name)).is_some()
            }),
        })
    }

    /// LaTeX's `s^+` arrives as the name `s_plus`. Unless the file has that name, it is a side of the point s.
    pub fn as_side<'a>(&self, name: &'a str) -> Option<(&'a str, Sign)> {
        let marked = |(ending, sign)| Some((name.strip_suffix(ending)?, sign));
        let side = [("_plus", Sign::Plus), ("_minus", Sign::Minus)].into_iter().find_map(marked);
        side.filter(|(point, _)| !self.is_known(name) && self.is_known(point))
    }

    fn assigned_in<'a>(&self, statement: &'a Statement) -> Option<&'a str> {
        let Statement::Relation(sides) = statement else { return None };
        let name = match &sides[0].kind {
            Kind::Apply { head, arguments, .. } => head.as_name().filter(|_| arguments[0].as_name().is_some()),
            _ => sides[0].as_name(),
        };
        name.filter(|name| !self.is_known(name))
    }

    /// How many the statements seem to hold.
    fn equations(&self, statements: &[Statement]) -> usize {
        let count = |statement: &Statement| match statement {
            Statement::Relation(sides) if sides.iter().any(|side| self.varies(side)) => sides.len() - 1,
            _ => 0,
        };
        statements.iter().map(count).sum()
    }

    /// Whether a function or a derivative stands in it without a point.
    fn varies(&self, expression: &Expression) -> bool {
        let mut pending = vec![expression];
        while let Some(node) = pending.pop() {
            match &node.kind {
                Kind::Name(name) if matches!(self.meaning(name), Some(Meaning::Function(_))) => return true,
                Kind::Derivative { .. } => return true,
                Kind::At { .. } => {}
                Kind::Apply { head, arguments, .. } => match head.as_name().and_then(|name| self.builtin(name)) {
                    Some(Builtin::Integral) => {}
                    None if arguments[0].as_name() != Some(&self.variable) => pending.extend(arguments),
                    _ => pending.extend(node.children()),
                },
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
                return Err(Diagnostic::at(name.span, "the variable is declared twice").help("remove one of them"));
            }
            Statement::Declare(Keyword::Var, name) => (name, Meaning::Variable),
            Statement::Declare(Keyword::Function, name) => (name, Meaning::Function(self.functions.len())),
            Statement::Declare(keyword @ (Keyword::Complex | Keyword::Real), name) => {
                let is_new = self.number_kinds.insert(name.text.clone(), *keyword).is_none();
                if is_new && matches!(self.meaning(&name.text), Some(Meaning::Sought(Keyword::Unknown, _))) {
                    return Ok(());
                }
                (name, Meaning::Sought(Keyword::Unknown, self.sought.len()))
            }
            Statement::Declare(Keyword::Unknown, name) if self.number_kinds.contains_key(&name.text) => return Ok(()),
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
    /// derivative: at a lower one, the `s` of `u'(s)` is more likely an end that lacks `free`. Else that of `0 < t < 1`.
    fn infer_variable(&mut self, statements: &[Statement], nodes: &[&Expression]) {
        let named = nodes.iter().find_map(|node| match &node.kind {
            Kind::Derivative { variable, .. } | Kind::Apply { variable, .. } | Kind::At { variable, .. } => {
                variable.as_ref().map(|v| &*v.text)
            }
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
                    && Builtin::named(argument).is_none_or(Builtin::may_be_shadowed)
                    && !orders.contains_key(argument)
            };
            arguments[0].as_name().filter(is_new).filter(|_| order == orders[name])
        });
        let in_interval = || {
            let is_function = |name: &str| {
                let mut heads = nodes.iter().filter_map(|node| head_of(node)?.as_name());
                orders.keys().copied().chain(&mut heads).any(|known| known.eq_ignore_ascii_case(name))
            };
            let inequalities = statements.iter().filter_map(|statement| match statement {
                Statement::Inequality(inequality) => Some(inequality.comparison.children()),
                _ => None,
            });
            let mut names = inequalities.flatten().filter_map(Expression::as_name);
            let found = names.find(|name| USUAL_VARIABLES.contains(name) && !self.is_known(name) && !is_function(name));
            found.filter(|_| self.is_known("x") || nodes.iter().all(|node| node.as_name() != Some("x")))
        };
        self.variable = named.or(argument).or_else(in_interval).unwrap_or("x").to_owned();
        // The default must not hide a function or a parameter that happens to be called x.
        if orders.contains_key(&*self.variable) || self.meanings.contains_key(&self.variable) {
            self.variable = if orders.contains_key("t") || self.is_known("t") { "ξ" } else { "t" }.to_owned();
        }
        self.meanings.entry(self.variable.clone()).or_insert((Meaning::Variable, Span::default()));
    }

    /// The unknown functions: names with a derivative of their own, and names inside a
    /// differentiated bracket that also have a value at some point. `is_unknown_function` decides for those of rare
    /// functions.
    fn find_functions<'a>(&mut self, nodes: &[&'a Expression], is_unknown_function: impl Fn(&str) -> bool) {
        let placed =
            nodes.iter().filter_map(|node| if let Kind::At { of, .. } = &node.kind { Some(&**of) } else { None });
        let heads = nodes.iter().filter_map(|node| head_of(node));
        let evaluated =
            FxHashSet::from_iter(heads.chain(placed.flat_map(Expression::nodes)).filter_map(Expression::as_name));
        // `delta(0)` is the value of a file's own function, and `delta(x - 1)` a point source.
        let at_number = |node: &&'a Expression| match &node.kind {
            Kind::Apply { head, arguments, .. }
                if matches!(arguments[..], [Expression { kind: Kind::Number(_) | Kind::Infinity, .. }]) =>
            {
                head.as_name()
            }
            Kind::At { of, .. } => of.as_name(),
            _ => None,
        };
        let at_numbers: FxHashSet<_> = nodes.iter().filter_map(at_number).collect();
        // A current i has a value at a point, and the imaginary unit stands before a factor, as in `i(1 + x)`.
        let at_name = |node: &&'a Expression| match &node.kind {
            Kind::Apply { head, arguments, .. } if arguments[0].as_name().is_some() => head.as_name(),
            _ => None,
        };
        let at_points = FxHashSet::from_iter(nodes.iter().filter_map(|node| at_number(node).or_else(|| at_name(node))));
        // The nodes under a derivative follow it.
        let mut differentiated_until = 0;
        for (index, node) in nodes.iter().enumerate() {
            let name = match &node.kind {
                Kind::Derivative { of, .. } => {
                    if index >= differentiated_until {
                        differentiated_until = index + 1 + of.nodes().count();
                    }
                    of.as_name()
                        .filter(|name| {
                            Builtin::named(name)
                                .is_none_or(|builtin| builtin.is_constant() || builtin.may_be_shadowed())
                        })
                        .zip(Some(of.span))
                }
                Kind::Name(name) if index < differentiated_until && evaluated.contains(&**name) => Builtin::named(name)
                    .is_none_or(|builtin| {
                        builtin.is_piecewise() && at_numbers.contains(&**name)
                            || builtin.is_rare() && is_unknown_function(name)
                            || builtin == Builtin::ImaginaryUnit && at_points.contains(&**name)
                    })
                    .then_some((&**name, node.span)),
                _ => None,
            };
            if let Some((name, span)) = name.filter(|(name, _)| !self.meanings.contains_key(*name)) {
                self.meanings.insert(name.to_owned(), (Meaning::Function(self.functions.len()), span));
                self.functions.push(Name { text: name.to_owned(), span });
            }
        }
    }
}

fn head_of(node: &Expression) -> Option<&Expression> {
    if let Kind::Apply { head, .. } = &node.kind { Some(head) } else { None }
}

/// The name and the order in `f''`, `d^2f/dx^2` or `diff(f(x), x, x)`.
pub fn derivative_of_name(node: &Expression) -> Option<(&str, usize)> {
    let Kind::Derivative { of, order, variable } = &node.kind else { return None };
    let inner = if let Kind::Bracket(inner) = &of.kind { inner } else { of };
    match (&inner.kind, variable) {
        (Kind::Apply { head, arguments, .. }, Some(variable)) if arguments[0].as_name() == Some(&variable.text) => {
            head.as_name().filter(|name| Builtin::named(name).is_none()).map(|name| (name, *order))
        }
        _ => of.as_name().map(|name| (name, *order)),
    }
}
