//! What each name means in a file with several variables.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::language::model::Builtin;
use crate::language::syntax::{Diagnostic, Expression, Keyword, Kind, Name, Span, Statement, clip};
use crate::symbolic::algebra::{Axes, Axis, Letter, MAX_AXES, Range};

#[derive(Clone, Debug)]
pub enum Meaning {
    Variable(Letter),
    Function(Letter),
    /// A moving boundary: a function of all the variables but one.
    Front(Letter),
    Unknown(Letter),
    /// `param`, `let` or `report`, with the index of its statement.
    Defined(Keyword, usize),
    /// The user's similarity variable, as a function of the variables.
    Eta(Letter),
    /// One of the user's functions of that variable.
    Profile(Letter),
    /// Any other name that a `similarity` line defines, such as a stream function.
    Abbreviation(usize),
}

#[derive(Debug)]
pub struct Names {
    meanings: FxHashMap<String, (Meaning, Span)>,
    pub variables: Vec<Letter>,
    /// The functions, and then the fronts.
    pub dependents: Vec<Letter>,
    pub unknowns: Vec<Letter>,
    pub profiles: Vec<Letter>,
    pub eta: Option<Letter>,
    /// Those whose meaning is lost in the reduced problem: the variables, what depends on them, and any `let` of those.
    partial: FxHashSet<String>,
    pub supply: NameSupply,
}

/// Gives letters that the file does not have.
#[derive(Clone, Debug, Default)]
pub struct NameSupply {
    of_file: Arc<FxHashSet<String>>,
    given: Vec<Arc<str>>,
    next_index: u32,
}

impl NameSupply {
    pub fn letter(&mut self, name: &str, axes: Axes, range: [f64; 2]) -> Letter {
        self.next_index += 1;
        Letter { index: self.next_index, axes, range, name: name.into() }
    }

    /// With the first of these names that is free, or else with a number after the first.
    pub fn fresh(&mut self, names: &[&str], axes: Axes) -> Letter {
        let numbered = (1..).map(|number| format!("{}{number}", names[0]));
        let is_free = |name: &String| !self.of_file.contains(name) && !self.given.iter().any(|given| **given == **name);
        let name = names.iter().map(|&name| name.to_owned()).chain(numbered).find(is_free).unwrap_or_default();
        let letter = self.letter(&name, axes, Range::ANY);
        self.given.push(letter.name.clone());
        letter
    }
}

/// The name under a derivative or before a bracket: the f of `f''(eta)`.
pub fn innermost(node: &Expression) -> &Expression {
    match &node.kind {
        Kind::Derivative { of: inner, .. } | Kind::Apply { head: inner, .. } => innermost(inner),
        _ => node,
    }
}

fn name_of(node: &Expression) -> Option<Name> {
    node.as_name().map(|text| Name { text: text.to_owned(), span: node.span })
}

impl Names {
    pub fn collect(statements: &[Statement]) -> Result<Self, Diagnostic> {
        let mut names = Self {
            meanings: FxHashMap::default(),
            variables: Vec::new(),
            dependents: Vec::new(),
            unknowns: Vec::new(),
            profiles: Vec::new(),
            eta: None,
            partial: FxHashSet::default(),
            supply: NameSupply { next_index: statements.len() as u32 + 1, ..NameSupply::default() },
        };
        let declared = |wanted: Keyword| {
            statements.iter().filter_map(move |statement| match statement {
                Statement::Declare(keyword, name) if *keyword == wanted => Some(name),
                _ => None,
            })
        };
        for (index, statement) in statements.iter().enumerate() {
            if let Statement::Define(keyword, name, _) = statement {
                names.declare(name, Meaning::Defined(*keyword, index))?;
            }
        }
        for name in declared(Keyword::Unknown) {
            let letter = names.supply.letter(&name.text, Axes::NONE, Range::ANY);
            names.unknowns.push(letter.clone());
            names.declare(name, Meaning::Unknown(letter))?;
        }
        for (axis, name) in declared(Keyword::Var).enumerate() {
            if axis == MAX_AXES {
                return Err(Diagnostic::at(name.span, "this is a fourth independent variable, and the limit is three")
                    .help("remove a variable on which the solution does not depend"));
            }
            let letter = names.supply.letter(&name.text, Axes::only(axis), Range::ANY);
            names.variables.push(letter.clone());
            names.declare(name, Meaning::Variable(letter))?;
        }
        let nodes = Vec::from_iter(statements.iter().flat_map(Statement::expressions).flat_map(Expression::nodes));
        let fronts = Vec::from_iter(declared(Keyword::Free));
        let mut functions = Vec::from_iter(declared(Keyword::Function).cloned());
        functions.extend(names.undeclared_functions(statements, &fronts, &functions));
        for name in &functions {
            let letter = names.supply.letter(&name.text, names.all_axes(), Range::ANY);
            names.dependents.push(letter.clone());
            names.declare(name, Meaning::Function(letter))?;
        }
        for name in fronts {
            let axis = names.axis_of_front(&name.text, &nodes).ok_or_else(|| {
                Diagnostic::at(name.span, "no condition holds on this moving boundary").help(format!(
                    "add one, such as `u({}(t), t) = 0`, or declare the name `unknown` if it is a constant",
                    clip(&name.text)
                ))
            })?;
            let letter = names.supply.letter(&name.text, names.all_axes().without(Axes::only(axis)), Range::ANY);
            names.dependents.push(letter.clone());
            names.declare(name, Meaning::Front(letter))?;
        }
        names.find_partial(statements);
        names.declare_similarity(statements)?;
        names.supply.of_file = Arc::new(names.meanings.keys().cloned().collect());
        Ok(names)
    }

    pub fn all_axes(&self) -> Axes {
        Axes::first(self.variables.len())
    }

    pub fn meaning(&self, name: &str) -> Option<&Meaning> {
        self.meanings.get(name).map(|entry| &entry.0)
    }

    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.meanings.keys().map(String::as_str)
    }

    /// Where a name is declared, or first used.
    pub fn span_of(&self, name: &str) -> Span {
        self.meanings.get(name).map_or_else(Span::default, |entry| entry.1)
    }

    pub fn builtin(&self, name: &str) -> Option<Builtin> {
        Builtin::named(name).filter(|_| !self.meanings.contains_key(name))
    }

    pub fn variable(&self, name: &str) -> Option<&Letter> {
        self.variables.iter().find(|variable| *variable.name == *name)
    }

    /// Whether it must be reduced. Any other expression stands in the reduced problem as it is.
    pub fn is_partial(&self, expression: &Expression) -> bool {
        expression.nodes().any(|node| match &node.kind {
            Kind::Name(name) => self.partial.contains(name),
            Kind::Derivative { variable, .. } | Kind::At { variable, .. } => {
                variable.as_ref().is_some_and(|by| self.variable(&by.text).is_some())
            }
            _ => false,
        })
    }

    /// A `let` for each new name in the middle of a condition, as papers write `u = U_w(x) = a*x at y = 0`.
    pub fn defined_in_chains(&self, statements: &[Statement]) -> Vec<Statement> {
        fn bare(side: &Expression) -> &Expression {
            if let Kind::At { of, .. } = &side.kind { of } else { side }
        }
        let is_variable = |node: &Expression| node.as_name().is_some_and(|name| self.variable(name).is_some());
        let mut seen = FxHashSet::default();
        let definition = |statement: &Statement| {
            let Statement::Relation(sides) = statement else { return None };
            let [_, middle, value] = &sides[..] else { return None };
            let name = match &bare(middle).kind {
                Kind::Apply { head, arguments, .. } if arguments.iter().all(is_variable) => name_of(head)?,
                _ => name_of(bare(middle))?,
            };
            let is_new = self.meaning(&name.text).is_none() && self.builtin(&name.text).is_none();
            (is_new && bare(value).nodes().any(is_variable) && seen.insert(name.text.clone()))
                .then(|| Statement::Define(Keyword::Let, name, bare(value).clone()))
        };
        statements.iter().filter_map(definition).collect()
    }

    pub fn is_partial_name(&self, name: &str) -> bool {
        self.partial.contains(name)
    }

    fn declare(&mut self, name: &Name, meaning: Meaning) -> Result<(), Diagnostic> {
        match self.meanings.insert(name.text.clone(), (meaning, name.span)) {
            Some((_, other)) => {
                Err(Diagnostic::at(name.span.max(other), format!("`{}` is declared twice", clip(&name.text)))
                    .label(name.span.min(other), "first declared here")
                    .help("remove or rename one of them"))
            }
            None => Ok(()),
        }
    }

    /// The names that a variable differentiates, and those in a differentiated bracket that have a value somewhere.
    fn undeclared_functions(&self, statements: &[Statement], fronts: &[&Name], declared: &[Name]) -> Vec<Name> {
        let nodes = || statements.iter().flat_map(Statement::expressions).flat_map(Expression::nodes);
        let mut evaluated = FxHashSet::default();
        for node in nodes() {
            match &node.kind {
                Kind::Apply { head, arguments, .. } if arguments.len() > 1 => {
                    evaluated.extend(innermost(head).as_name().filter(|name| Builtin::named(name).is_none()))
                }
                Kind::At { of, .. } => evaluated
                    .extend(of.nodes().filter_map(Expression::as_name).filter(|name| Builtin::named(name).is_none())),
                _ => {}
            }
        }
        let mut seen = FxHashSet::from_iter(fronts.iter().copied().chain(declared).map(|name| name.text.clone()));
        let (mut found, mut differentiated_until) = (Vec::new(), 0);
        for node in nodes() {
            let name = match &node.kind {
                Kind::Derivative { of, variable: Some(by), .. } if self.variable(&by.text).is_some() => {
                    differentiated_until = differentiated_until.max(of.span.end);
                    name_of(of).filter(|name| {
                        Builtin::named(&name.text)
                            .is_none_or(|builtin| builtin.is_constant() || builtin.may_be_shadowed())
                    })
                }
                Kind::Name(name) if node.span.end <= differentiated_until && evaluated.contains(&**name) => {
                    name_of(node)
                }
                _ => None,
            };
            found.extend(name.filter(|name| self.meaning(&name.text).is_none() && seen.insert(name.text.clone())));
        }
        found
    }

    /// That of the variable which a condition or a range sets to the front.
    fn axis_of_front(&self, front: &str, nodes: &[&Expression]) -> Option<Axis> {
        let is_front =
            |name: &str| name.strip_prefix(front).is_some_and(|rest| ["", "_plus", "_minus"].contains(&rest));
        let holds_front = |point: &Expression| point.nodes().filter_map(Expression::as_name).any(is_front);
        let is_own = |head: &Expression| {
            innermost(head).as_name().is_some_and(|name| self.builtin(name).is_none() && !is_front(name))
        };
        nodes.iter().find_map(|node| match &node.kind {
            Kind::Apply { head, arguments, .. } if arguments.len() == self.variables.len() && is_own(head) => {
                arguments.iter().position(holds_front)
            }
            Kind::At { point, variable: Some(by), .. } if holds_front(point) => {
                self.variable(&by.text).map(Letter::axis)
            }
            _ => None,
        })
    }

    fn find_partial(&mut self, statements: &[Statement]) {
        let mut users = FxHashMap::<&str, Vec<&str>>::default();
        for statement in statements {
            if let Statement::Define(Keyword::Let, name, value) = statement {
                value
                    .nodes()
                    .filter_map(Expression::as_name)
                    .for_each(|used| users.entry(used).or_default().push(&name.text));
            }
        }
        let mut pending = Vec::from_iter(self.variables.iter().chain(&self.dependents).map(|letter| &*letter.name));
        while let Some(name) = pending.pop() {
            self.partial.insert(name.to_owned());
            pending.extend(users.remove(name).into_iter().flatten());
        }
    }

    /// η is the name in `f(eta)`, or else the first that is defined. A profile has a bracket or a prime somewhere, or is
    /// defined by a function that has no form of its own, as in `theta = T/Tw`.
    fn declare_similarity(&mut self, statements: &[Statement]) -> Result<(), Diagnostic> {
        let lines = statements.iter().enumerate().filter_map(|(index, statement)| match statement {
            Statement::Similarity(target, value) => Some((index, target, value)),
            _ => None,
        });
        let lines = Vec::from_iter(lines);
        let nodes = || lines.iter().flat_map(|(_, target, value)| target.nodes().chain(value.nodes()));
        let is_target = |name: &str| lines.iter().any(|line| line.1.as_name() == Some(name));
        let is_new = |names: &Self, name: &Name| names.meaning(&name.text).is_none();
        let argument = nodes().find_map(|node| match &node.kind {
            Kind::Apply { head, arguments, .. }
                if innermost(head)
                    .as_name()
                    .is_some_and(|name| self.meaning(name).is_none() && Builtin::named(name).is_none()) =>
            {
                name_of(&arguments[0]).filter(|name| is_new(self, name) && is_target(&name.text))
            }
            _ => None,
        });
        let first = || lines.iter().filter_map(|line| name_of(line.1)).find(|name| is_new(self, name));
        let Some(eta) = argument.or_else(first) else {
            return lines.first().map_or(Ok(()), |line| {
                Err(Diagnostic::at(line.1.span, "the similarity variable has no definition")
                    .help("begin as in `similarity eta = y/sqrt(x)`"))
            });
        };
        let letter = self.supply.letter(&eta.text, self.all_axes(), Range::ANY);
        self.eta = Some(letter.clone());
        self.declare(&eta, Meaning::Eta(letter))?;
        let is_profile = |node: &&Expression| match &node.kind {
            Kind::Derivative { variable, .. } => variable.as_ref().is_none_or(|by| by.text == eta.text),
            Kind::Apply { head, arguments, .. } => {
                arguments[0].as_name() == Some(&eta.text)
                    && head.as_name().is_none_or(|name| Builtin::named(name).is_none_or(Builtin::is_everyday_name))
            }
            _ => false,
        };
        let lacks_form = |name: &str| matches!(self.meaning(name), Some(Meaning::Function(_))) && !is_target(name);
        let inverted = lines
            .iter()
            .filter(|line| line.2.nodes().filter_map(Expression::as_name).any(lacks_form))
            .map(|line| line.1);
        for name in
            Vec::from_iter(nodes().filter(is_profile).chain(inverted).filter_map(|node| name_of(innermost(node))))
        {
            if is_new(self, &name) {
                let letter = self.supply.letter(&name.text, self.all_axes(), Range::ANY);
                self.profiles.push(letter.clone());
                self.declare(&name, Meaning::Profile(letter))?;
            }
        }
        for (index, name) in lines.iter().filter_map(|line| Some((line.0, name_of(line.1)?))) {
            if matches!(
                self.meaning(&name.text),
                None | Some(
                    Meaning::Defined(..) | Meaning::Unknown(_) | Meaning::Variable(_) | Meaning::Abbreviation(_)
                )
            ) {
                self.declare(&name, Meaning::Abbreviation(index))?;
            }
        }
        Ok(())
    }
}
