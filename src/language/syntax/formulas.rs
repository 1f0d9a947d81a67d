//! Functions with arguments, such as `let k(T) = 1 + T^2`. Each call is replaced by its formula, so no later stage knows
//! of them. The derivative `k'(a)` becomes the slope in ε of k(a + ε).

use rustc_hash::{FxHashMap, FxHashSet};

use super::clause::ParsedPhrase;
use super::functions::is_reserved;
use super::roles::NameRoles;
use super::split::too_deep;
use super::{
    Diagnostic, Expression, Formula, InequalityForm, Keyword, Kind, MAX_DEPTH, Name, Sign, Span, Statement, clip,
};

/// Calls within calls could make a small file a huge one.
const MAX_NODES: usize = 200_000;

/// What the names of the file are, as far as its trees show.
struct Names {
    roles: NameRoles,
    variables: FxHashSet<String>,
    /// The value of each `let` name and of each parameter.
    values: FxHashMap<String, Expression>,
    /// The names in the formula of each function, other than its arguments.
    in_formulas: FxHashMap<String, Vec<String>>,
}

struct Expansion<'a> {
    formulas: FxHashMap<String, Formula>,
    names: &'a Names,
    /// The functions whose formulas are being expanded, the outermost first.
    open: Vec<String>,
    /// The number of slopes around the present node.
    slopes: usize,
    nodes: usize,
    is_in_relation: bool,
}

fn statements(parts: &[ParsedPhrase]) -> impl Iterator<Item = &Statement> + Clone {
    parts.iter().filter_map(ParsedPhrase::statement)
}

/// The name and the arguments of `k(T)`, if those are names too.
pub fn signature(side: &Expression) -> Option<(Name, Vec<Name>)> {
    let name = |node: &Expression| Some(Name { text: node.as_name()?.to_owned(), span: node.span });
    let Kind::Apply { head, arguments, variable: None } = &side.kind else { return None };
    Some((name(head)?, arguments.iter().map(name).collect::<Option<_>>()?))
}

/// The name at the head of `k(…)` or `k'(…)`.
fn called(node: &Expression) -> Option<&Expression> {
    let Kind::Apply { head, .. } = &node.kind else { return None };
    let head = if let Kind::Derivative { of, .. } = &head.kind { of } else { head };
    head.as_name().map(|_| &**head)
}

impl Names {
    fn of(parts: &[ParsedPhrase]) -> Self {
        let (roles, mut values) = (NameRoles::of(statements(parts)), FxHashMap::default());
        for statement in statements(parts) {
            match statement {
                Statement::Define(_, name, value) => values.extend([(name.text.clone(), value.clone())]),
                Statement::Relation(sides) if let Some((value, set)) = sides.split_last() => {
                    let set = set.iter().filter_map(Expression::as_name).filter(|name| !roles.is_function(name));
                    values.extend(set.map(|name| (name.to_owned(), value.clone())));
                }
                _ => {}
            }
        }
        let declared = roles.declared.iter().filter(|entry| *entry.1 == Keyword::Var).map(|entry| entry.0.clone());
        let mut variables = FxHashSet::from_iter(declared);
        if variables.is_empty() {
            let implied = roles.variables.iter().chain(&roles.arguments).map(String::as_str).chain(["x"]);
            let is_free = |name: &&str| {
                let is_function =
                    roles.is_function(name) || roles.depths.contains_key(*name) && roles.applied.contains(*name);
                !(is_function || roles.declared.contains_key(*name) || values.contains_key(*name))
            };
            variables.extend(implied.filter(is_free).map(str::to_owned));
        }
        Self { roles, variables, values, in_formulas: FxHashMap::default() }
    }

    fn is_constant(&self, name: &str) -> bool {
        self.values.contains_key(name)
            || is_reserved(name)
            || self.roles.declared.get(name).is_some_and(|keyword| !matches!(keyword, Keyword::Var | Keyword::Function))
    }

    /// Whether a formula holds such a name other than as one of its arguments, be it only through a `let` name.
    fn reaches(&self, formula: &Formula, is_wanted: impl Fn(&str) -> bool) -> bool {
        let is_argument = |name: &str| formula.arguments.iter().any(|argument| argument.text == name);
        let mut pending =
            Vec::from_iter(formula.value.nodes().filter_map(Expression::as_name).filter(|name| !is_argument(name)));
        let mut seen = FxHashSet::default();
        while let Some(name) = pending.pop() {
            if is_wanted(name) {
                return true;
            }
            if seen.insert(name) {
                pending.extend(
                    self.values.get(name).into_iter().flat_map(Expression::nodes).filter_map(Expression::as_name),
                );
                pending.extend(self.in_formulas.get(name).into_iter().flatten().map(String::as_str));
            }
        }
        false
    }
}

/// Turns `V(x) = x^2/2` into a definition, where `V` is used and is no unknown function.
fn declare(parts: &mut [ParsedPhrase], names: &Names) {
    let relations = statements(parts).filter(|statement| matches!(statement, Statement::Relation(_)));
    let (in_relations, mut uses) = (NameRoles::of(relations.clone()), FxHashMap::<&str, [usize; 2]>::default());
    for node in statements(parts).flat_map(|statement| statement.written()).flat_map(Expression::nodes) {
        node.as_name().into_iter().for_each(|name| uses.entry(name).or_default()[0] += 1);
        called(node).and_then(Expression::as_name).into_iter().for_each(|name| uses.entry(name).or_default()[1] += 1);
    }
    // A name has a condition if its value at a point is set to something, as in `u(0) = 1`.
    let mut set = FxHashMap::<&str, usize>::default();
    for statement in relations {
        let sides = statement.expressions();
        let heads = sides[..sides.len() - 1].iter().filter_map(|side| match &side.kind {
            Kind::Apply { head, .. } => head.as_name(),
            _ => None,
        });
        heads.for_each(|name| *set.entry(name).or_default() += 1);
    }
    let is_placed = |part: &ParsedPhrase| match part {
        ParsedPhrase::Statement(Statement::Inequality(range), ..) => range.form != InequalityForm::Alone,
        ParsedPhrase::Statement(.., arrow) => arrow.is_some(),
        ParsedPhrase::Clause(..) => true,
    };
    let groups = parts.chunk_by(|_, next| next.after().is_comma());
    let are_placed = groups.flat_map(|group| vec![group.iter().any(is_placed); group.len()]);
    let as_formula = |(part, is_placed): (&ParsedPhrase, bool)| {
        let Statement::Relation(sides) = part.statement().filter(|_| !is_placed)? else { return None };
        let ([target, value], (name, arguments)) = (&sides[..], signature(&sides[0])?) else { return None };
        let ([mentions, calls], text) = (uses[&*name.text], &*name.text);
        let is_new =
            !names.is_constant(text) && !names.variables.contains(text) && !names.roles.declared.contains_key(text);
        let variables = arguments.iter().filter(|argument| names.variables.contains(&argument.text)).count();
        let is_field = variables > 1 && variables == names.variables.len() && in_relations.depths.contains_key(text);
        (is_new && !is_field && set[text] == 1 && mentions > 1).then_some(())?;
        arguments.iter().all(|argument| !names.is_constant(&argument.text)).then_some(())?;
        let formula = Formula { name: name.clone(), arguments, value: value.clone(), span: target.span.to(value.span) };
        let holds_argument = || {
            value
                .nodes()
                .filter_map(Expression::as_name)
                .any(|used| formula.arguments.iter().any(|own| own.text == used))
        };
        let is_unknown = |used: &str| used == text || in_relations.is_function(used) && set.get(used) != Some(&1);
        let is_known = || (holds_argument() || !in_relations.is_function(text)) && (variables > 0 || mentions == calls);
        let may_be_equation =
            in_relations.depths.contains_key(text) && (names.reaches(&formula, is_unknown) || !is_known());
        (!may_be_equation).then_some(formula)
    };
    let formulas = Vec::from_iter(parts.iter().zip(are_placed).map(as_formula));
    for (part, formula) in parts.iter_mut().zip(formulas) {
        part.statement_mut()
            .zip(formula)
            .into_iter()
            .for_each(|(statement, formula)| *statement = Statement::Formula(formula));
    }
}

/// Writes out every call in the file.
pub fn expand(parts: &mut [ParsedPhrase], faults: &mut Vec<Diagnostic>) {
    let may_define = |statement: &Statement| match statement {
        Statement::Relation(sides) => signature(&sides[0]).is_some(),
        other => matches!(other, Statement::Formula(_)),
    };
    if !statements(parts).any(may_define) {
        return;
    }
    declare(parts, &Names::of(parts));
    let (mut names, mut formulas) = (Names::of(parts), FxHashMap::<String, Formula>::default());
    for statement in statements(parts) {
        let Statement::Formula(formula @ Formula { name, arguments, .. }) = statement else { continue };
        let is_taken = names.values.contains_key(&name.text) || names.roles.declared.contains_key(&name.text);
        let repeated =
            (1..arguments.len()).find(|&at| arguments[..at].iter().any(|other| other.text == arguments[at].text));
        let twice = (formulas.insert(name.text.clone(), formula.clone()).is_some() || is_taken).then_some(name);
        faults.extend(twice.or(repeated.map(|at| &arguments[at])).map(|name| {
            Diagnostic::at(name.span, format!("`{}` is declared twice", clip(&name.text)))
                .help("remove or rename one of them")
        }));
    }
    for Formula { name, arguments, value, .. } in formulas.values() {
        let is_free = |used: &str| arguments.iter().all(|argument| argument.text != used);
        let differentiated = NameRoles::of([&Statement::Relation(vec![value.clone()])]).differentiated;
        names.roles.differentiated.extend(differentiated.into_iter().filter(|used| is_free(used)));
        let free = value.nodes().filter_map(Expression::as_name).filter(|used| is_free(used));
        names.in_formulas.insert(name.text.clone(), free.map(str::to_owned).collect());
    }
    names.roles.differentiated.retain(|name| !formulas.contains_key(name));
    let mut expansion =
        Expansion { formulas, names: &names, open: Vec::new(), slopes: 0, nodes: 0, is_in_relation: false };
    for statement in parts.iter_mut().filter_map(ParsedPhrase::statement_mut) {
        expansion.is_in_relation = !matches!(statement, Statement::Define(Keyword::Report, ..) | Statement::Optimum(_));
        let expanded = statement.expressions_mut().into_iter().try_for_each(|node| expansion.visit(node, &[], 0));
        faults.extend(expanded.err().filter(|fault| !faults.contains(fault)));
    }
    for part in parts {
        if let ParsedPhrase::Clause(_, points) = part {
            faults.extend(points.iter_mut().try_for_each(|point| expansion.visit(point, &[], 0)).err());
        }
    }
}

/// An argument's name, with what the call gives for it.
type Binding = (String, Expression);

/// A number or a name alone gets two brackets, since in one it could be taken for a point or a label.
fn bracketed(inner: Expression, span: Span) -> Expression {
    let is_alone = matches!(inner.kind, Kind::Number(_) | Kind::Name(_));
    let whole = Expression { kind: Kind::Bracket(Box::new(inner)), span };
    if is_alone { bracketed(whole, span) } else { whole }
}

fn height(node: &Expression) -> usize {
    1 + node.children().into_iter().map(height).max().unwrap_or(0)
}

impl Expansion<'_> {
    fn visit(&mut self, node: &mut Expression, bindings: &[Binding], depth: usize) -> Result<(), Diagnostic> {
        self.nodes += usize::from(!self.open.is_empty());
        let bound = |node: &Expression| bindings.iter().find(|binding| node.as_name() == Some(&binding.0));
        if let Some((_, argument)) = bound(node) {
            self.nodes += argument.nodes().count();
            self.require_room(depth + height(argument), node.span)?;
            let is_atom = matches!(argument.kind, Kind::Name(_) | Kind::Infinity | Kind::Beside(..));
            *node = if is_atom { argument.clone() } else { bracketed(argument.clone(), argument.span) };
            return Ok(());
        }
        if let Some(call) = self.by_argument(node) {
            node.kind = call;
        }
        let (head, arguments) = match &node.kind {
            Kind::Apply { head, arguments, variable: None } => (&**head, Some(arguments)),
            _ => (&*node, None),
        };
        let (name, order, by) = match &head.kind {
            Kind::Derivative { of, order, variable } => (&**of, *order, variable.as_ref()),
            _ => (head, 0, None),
        };
        let formula = name.as_name().filter(|_| bound(name).is_none()).and_then(|name| self.formulas.get(name));
        let Some(formula) = formula.cloned() else {
            return node.children_mut().into_iter().try_for_each(|child| self.visit(child, bindings, depth + 1));
        };
        self.require_room(depth, node.span)?;
        let own = |name: &Name| Expression { kind: Kind::Name(name.text.clone()), span: node.span };
        let mut given = arguments.cloned().unwrap_or_else(|| formula.arguments.iter().map(own).collect());
        given.iter_mut().try_for_each(|argument| self.visit(argument, bindings, depth + 1))?;
        let call = Call { formula, given, order, by: by.cloned(), is_bare: arguments.is_none(), span: node.span };
        *node = bracketed(self.call(call, depth)?, node.span);
        Ok(())
    }

    /// `diff(k(u), u)` as `k'(u)`, where u is an unknown function and stands in no other argument.
    fn by_argument(&self, node: &Expression) -> Option<Kind> {
        let Kind::Derivative { of, order, variable: Some(by) } = &node.kind else { return None };
        let Kind::Apply { head, arguments, variable: None } = &of.kind else { return None };
        let formula = self.formulas.get(head.as_name()?).filter(|_| self.names.roles.is_function(&by.text))?;
        let index = arguments.iter().position(|argument| argument.as_name() == Some(&by.text))?;
        let is_plain = |argument: &Expression| {
            let is_other = |name: &str| name != by.text && !self.names.values.contains_key(name);
            argument.nodes().filter_map(Expression::as_name).all(is_other)
        };
        (arguments.iter().enumerate().all(|(at, argument)| at == index || is_plain(argument))).then_some(())?;
        (!self.names.reaches(formula, |used| used == by.text)).then_some(())?;
        let variable = Some(Name { text: formula.arguments.get(index)?.text.clone(), span: by.span });
        let head = Expression { kind: Kind::Derivative { of: head.clone(), order: *order, variable }, span: head.span };
        Some(Kind::Apply { head: Box::new(head), arguments: arguments.clone(), variable: None })
    }

    fn require_room(&self, depth: usize, span: Span) -> Result<(), Diagnostic> {
        match self.nodes > MAX_NODES {
            true => Err(Diagnostic::at(span, "this is too large once its functions are written out")
                .help("name the values that are used several times with `let`")),
            false if depth > 2 * MAX_DEPTH => Err(too_deep(span)),
            false => Ok(()),
        }
    }

    fn call(&mut self, mut call: Call, depth: usize) -> Result<Expression, Diagnostic> {
        let (names, span) = (self.names, call.span);
        call.check(&self.open)?;
        let Formula { name, arguments, .. } = &call.formula;
        let is_own = arguments.iter().zip(&call.given).all(|(own, given)| given.as_name() == Some(&own.text));
        let is_argument = |used: &str| arguments.iter().any(|own| own.text == used);
        let is_of_variable = matches!(&arguments[..], [only] if names.variables.contains(&only.text));
        // Like any `let` name, one that holds more that varies can be read only at a fixed point.
        let is_profile =
            is_of_variable && names.reaches(&call.formula, |used| is_argument(used) || names.roles.is_function(used));
        let by = call.by.as_ref().filter(|by| !names.variables.contains(&by.text) || !is_own);
        let slope_by = match (call.order, by) {
            (0, _) => None,
            (_, Some(by)) => arguments.iter().position(|own| own.text == by.text),
            _ if call.by.is_some() || is_of_variable && (is_own || is_profile) => None,
            _ if arguments.len() == 1 && !call.is_bare => Some(0),
            _ => return Err(call.without_variable()),
        };
        if (!is_own || slope_by.is_some()) && !is_profile && names.reaches(&call.formula, is_argument) {
            return Err(Diagnostic::at(span, format!("this call of `{}` has two readings", clip(&name.text)))
                .label(call.formula.span, "a name here depends on an argument, which the call would not change")
                .help("give that name the argument too, as in `let m(T) = …`"));
        }
        let is_variable = |given: &Expression| {
            given.nodes().filter_map(Expression::as_name).any(|used| names.variables.contains(used))
        };
        let integrals =
            call.formula.value.nodes().filter(|node| called(node).and_then(Expression::as_name) == Some("integral"));
        let mut integrated = integrals.flat_map(Expression::nodes).filter_map(Expression::as_name);
        let is_captured =
            |used: &str| arguments.iter().zip(&call.given).any(|(own, given)| own.text == used && is_variable(given));
        if self.is_in_relation && !is_profile && !is_own && integrated.any(is_captured) {
            return Err(Diagnostic::at(
                span,
                format!("this call of `{}` puts the variable into an integral over it", clip(&name.text)),
            )
            .note("an integral is one number, so a kernel of two variables cannot be written")
            .help("take the variable out of the integral, or write the integral out here"));
        }
        let (level, boxed) = (self.slopes, |kind| Box::new(Expression { kind, span }));
        if let Some(moved) = slope_by.map(|index| &mut call.given[index]) {
            moved.kind = Kind::Sum(vec![(Sign::Plus, moved.clone()), (Sign::Plus, *boxed(Kind::Increment(level)))]);
        }
        let bindings = arguments.iter().map(|own| own.text.clone()).zip(call.given.iter().cloned());
        let (bindings, mut value) = (Vec::from_iter(bindings.filter(|_| !is_profile)), call.formula.value.clone());
        self.open.push(name.text.clone());
        self.slopes += usize::from(slope_by.is_some());
        let expanded = self.visit(&mut value, &bindings, depth + 4);
        (self.slopes, _) = (level, self.open.pop());
        expanded?;
        let (of, order) = (Box::new(bracketed(value.clone(), span)), call.order);
        if order > 0 {
            let variable = call.by.or_else(|| (names.variables.len() > 1).then(|| arguments[0].clone()));
            let variable = variable
                .filter(|by| names.roles.variables.contains(&by.text) || names.roles.declared.contains_key(&by.text));
            value = *boxed(match slope_by {
                Some(_) => Kind::Slope { of, order, level },
                None => Kind::Derivative { of, order, variable },
            });
        }
        if is_profile && !is_own {
            let variable = names.roles.declared.contains_key(&arguments[0].text).then(|| arguments[0].clone());
            value = *boxed(Kind::At { of: Box::new(value), point: Box::new(call.given.remove(0)), variable });
        }
        Ok(value)
    }
}

/// `k(a)`, `k'(a)` or `dk/dT`.
struct Call {
    formula: Formula,
    given: Vec<Expression>,
    order: usize,
    by: Option<Name>,
    /// It has no bracket, and so takes the file's own names for its arguments.
    is_bare: bool,
    span: Span,
}

impl Call {
    fn spelled(&self, primes: &str) -> String {
        let arguments = Vec::from_iter(self.formula.arguments.iter().map(|argument| &*argument.text)).join(", ");
        clip(&format!("{}{primes}({arguments})", self.formula.name.text))
    }

    fn check(&self, open: &[String]) -> Result<(), Diagnostic> {
        let (name, count) = (clip(&self.formula.name.text), self.formula.arguments.len());
        if open.contains(&self.formula.name.text) {
            Err(Diagnostic::at(self.span, format!("`{name}` is defined in terms of itself")).help("break the cycle"))
        } else if self.given.len() != count {
            let plural = if count == 1 { "" } else { "s" };
            Err(Diagnostic::at(
                self.span,
                format!("`{name}` takes {count} argument{plural}, and has {}", self.given.len()),
            )
            .help(format!("write it as in `{}`", self.spelled(""))))
        } else {
            Ok(())
        }
    }

    fn without_variable(&self) -> Diagnostic {
        let Formula { name, arguments, .. } = &self.formula;
        let by_argument = match &arguments[..] {
            [_] => self.spelled("'"),
            _ => clip(&format!("diff({}, {})", name.text, arguments[0].text)),
        };
        Diagnostic::at(self.span, "this does not say by what it is differentiated").help(format!(
            "write `{by_argument}` for the derivative by an argument, or `({})'` for that along the domain",
            self.spelled("")
        ))
    }
}
