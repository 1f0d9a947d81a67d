//! Reads `u_x`, `u_xx` and `(k*u_x)_x` as derivatives, where they are no names of the file's own.
//!
//! The file is first read without them. A function with its subscripted names is a *family*, and that reading stands
//! for each family whose names all have a meaning in it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::functions::{is_also_letter, is_function_name};
use super::roles::NameRoles;
use super::{Expression, Keyword, Kind, Statement};

/// The letters that a file may use for its variable without `var`.
pub const USUAL_VARIABLES: [&str; 12] = ["x", "t", "r", "y", "z", "eta", "xi", "zeta", "η", "ξ", "ζ", "rho"];
/// These are tried only in a file that has no other derivative, since `T_ss` is more often a steady state.
pub const RARE_VARIABLES: [&str; 11] = ["s", "tau", "theta", "phi", "τ", "θ", "φ", "X", "Y", "Z", "R"];

const MAX_SUBSCRIPT: usize = 200;

/// The function and the order in `u_xx`, or in the `u_1x` and `u__x` that LaTeX's `u_{1x}` and `u_{,x}` become.
/// The function is empty in the `_x` after a bracket.
pub fn split_subscript<'a>(name: &'a str, variable: &str) -> Option<(&'a str, usize)> {
    let (mut rest, mut order) = (name, 0);
    while let Some(shorter) = rest.strip_suffix(variable).filter(|_| !variable.is_empty()) {
        (rest, order) = (shorter, order + 1);
    }
    let is_subscript = rest.ends_with('_') || rest.contains('_') && rest.ends_with(|c: char| c.is_ascii_digit());
    (order > 0 && is_subscript).then(|| (rest.trim_end_matches('_'), order))
}

/// The same for any of several variables: `psi_xyy` is ψ, by x, by y and by y.
pub fn split_mixed_subscript<'a, 'b>(name: &'a str, variables: &[&'b str]) -> Option<(&'a str, Vec<&'b str>)> {
    let subscript = name.rsplit_once('_')?.1.trim_start_matches(|c: char| c.is_ascii_digit());
    // For each length, a way to spell so much of the subscript: `theta` is no t before an η.
    let mut spellings = vec![Some(Vec::new())];
    for end in 1..=subscript.len().min(MAX_SUBSCRIPT) {
        let extended = |variable: &&'b str| {
            let before = spellings[subscript.get(..end)?.strip_suffix(variable)?.len()].as_ref()?;
            Some([&before[..], &[*variable]].concat())
        };
        spellings.push(variables.iter().find_map(extended));
    }
    let by = spellings.get(subscript.len())?.clone().filter(|by| !by.is_empty())?;
    Some((name[..name.len() - subscript.len()].trim_end_matches('_'), by))
}

/// The names that stand for derivatives.
#[derive(Default)]
pub struct Subscripts {
    pub variables: Vec<String>,
    pub names: FxHashSet<String>,
}

impl Subscripts {
    /// `None` if the first reading stands, or if it is not clear what the variable is.
    pub fn find(statements: &[Statement], assigned: &Assigned) -> Option<Self> {
        let usage = Usage::of(statements, assigned);
        let declared = usage.roles.declared.iter().filter(|entry| *entry.1 == Keyword::Var).map(|entry| entry.0);
        if let Some(variable) = declared.min().or(usage.roles.variables.iter().min()) {
            return usage.subscripts(variable);
        }
        let readings = |letters: &[&str]| {
            let found =
                letters.iter().filter(|letter| !usage.is_own(letter)).filter_map(|letter| usage.subscripts(letter));
            Vec::from_iter(found.map(|subscripts| (usage.evidence(&subscripts), subscripts)))
        };
        let mut ranked = readings(&USUAL_VARIABLES);
        if ranked.is_empty() && !usage.has_derivative {
            ranked = readings(&RARE_VARIABLES);
        }
        ranked.sort_by_key(|entry| entry.0);
        let (best, subscripts) = ranked.pop()?;
        // Beside primes, a lone `T_r` is more likely a parameter that lacks its value.
        let is_likely = best.is_repeated || best.is_hinted || !usage.has_derivative;
        (is_likely && ranked.last().is_none_or(|next| next.0 < best)).then_some(subscripts)
    }

    /// The function, and each variable with its order, if the name is a derivative.
    pub fn derivative<'a>(&'a self, name: &'a str) -> Option<(&'a str, Vec<(&'a str, usize)>)> {
        self.names.contains(name).then_some(())?;
        if let [variable] = &self.variables[..] {
            return split_subscript(name, variable).map(|(function, order)| (function, vec![(&variable[..], order)]));
        }
        let (function, by) = split_mixed_subscript(name, &Vec::from_iter(self.variables.iter().map(String::as_str)))?;
        Some((function, by.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect()))
    }

    pub fn are_partial(&self) -> bool {
        self.variables.len() > 1
    }
}

/// The names that stand alone before a `=`, with no keyword.
#[derive(Default)]
pub struct Assigned {
    /// Those that commas join to a clause, as the f of `f = 0, g = 1 at x = 0` is.
    pub beside_clause: FxHashSet<String>,
    pub elsewhere: FxHashSet<String>,
}

impl Assigned {
    fn contains(&self, name: &str) -> bool {
        self.beside_clause.contains(name) || self.elsewhere.contains(name)
    }
}

/// What speaks for a letter as the variable, from the strongest to the weakest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Evidence {
    is_repeated: bool,
    /// It is x or Greek, or stands alone too, or a derivative by it has a value at a point.
    is_hinted: bool,
    explains_unknown_name: bool,
}

/// How the first reading uses each name.
struct Usage<'a> {
    roles: NameRoles,
    assigned: &'a Assigned,
    names: FxHashSet<&'a str>,
    /// Those that have a value at a point.
    evaluated: FxHashSet<&'a str>,
    /// Those that only seem to be parameters, as `u_x = v` does while v has no meaning.
    unfounded: FxHashSet<&'a str>,
    has_derivative: bool,
}

impl<'a> Usage<'a> {
    fn of(statements: &'a [Statement], assigned: &'a Assigned) -> Self {
        let nodes = || statements.iter().flat_map(Statement::expressions).flat_map(Expression::nodes);
        let mut usage = Self {
            roles: NameRoles::of(statements),
            assigned,
            names: nodes().filter_map(Expression::as_name).collect(),
            evaluated: FxHashSet::default(),
            unfounded: FxHashSet::default(),
            has_derivative: nodes().any(|node| matches!(node.kind, Kind::Derivative { .. })),
        };
        usage.names.extend(assigned.beside_clause.iter().chain(&assigned.elsewhere).map(String::as_str));
        for node in nodes() {
            match &node.kind {
                Kind::Apply { head, .. } => usage.evaluated.extend(head.as_name()),
                Kind::At { of, .. } => usage.evaluated.extend(of.nodes().filter_map(Expression::as_name)),
                _ => {}
            }
        }
        let unfounded = statements.iter().filter_map(|statement| match statement {
            Statement::Define(Keyword::Param, name, value) if assigned.contains(&name.text) => {
                let mut used = value.nodes().filter_map(Expression::as_name);
                used.any(|used| !usage.has_meaning(used)).then_some(name.text.as_str())
            }
            _ => None,
        });
        usage.unfounded = unfounded.collect();
        usage
    }

    /// Whether the file declares it, sets it or differentiates it.
    fn is_own(&self, name: &str) -> bool {
        self.roles.declared.contains_key(name) && !self.unfounded.contains(name)
            || self.roles.differentiated.contains(name)
    }

    fn has_meaning(&self, name: &str) -> bool {
        let is_function = self.roles.depths.contains_key(name) && self.evaluated.contains(name);
        let is_variable = self.roles.variables.contains(name) || self.roles.arguments.contains(name);
        let may_be_variable = self.has_derivative && ["x", "t", "ξ"].contains(&name);
        self.is_own(name) || is_function || is_variable || may_be_variable || is_builtin(name)
    }

    /// Whether it is set as a parameter is, but in a place where it may be a condition.
    fn may_be_condition(&self, name: &str) -> bool {
        self.assigned.beside_clause.contains(name)
            && !self.assigned.elsewhere.contains(name)
            && self.roles.declared.get(name) == Some(&Keyword::Param)
    }

    fn may_be_function(&self, name: &str) -> bool {
        match self.roles.declared.get(name).filter(|_| self.is_own(name)) {
            Some(Keyword::Function | Keyword::Let) => true,
            Some(_) => self.may_be_condition(name),
            None => self.names.contains(name),
        }
    }

    /// The derivatives, if this is the variable.
    fn subscripts(&self, variable: &str) -> Option<Subscripts> {
        let mut families = FxHashMap::<&str, Vec<(&str, usize)>>::default();
        for &name in &self.names {
            if let Some((function, order)) = split_subscript(name, variable)
                && (function.is_empty() || function != variable && self.may_be_function(function))
            {
                families.entry(function).or_default().push((name, order));
            }
        }
        let names = families.iter().flat_map(|(function, members)| self.derivatives(function, members));
        let names = FxHashSet::from_iter(names.map(str::to_owned));
        (!names.is_empty()).then(|| Subscripts { variables: vec![variable.to_owned()], names })
    }

    /// Those members of a family that are derivatives of its function.
    fn derivatives(&self, function: &str, members: &[(&'a str, usize)]) -> Vec<&'a str> {
        let is_understood = (function.is_empty() || self.has_meaning(function))
            && members.iter().all(|member| self.has_meaning(member.0));
        if is_understood && self.has_derivative {
            return Vec::new();
        }
        // `u_xx = 2` is no parameter if it is the only equation that u can have.
        let has_condition = self.evaluated.contains(function) || self.assigned.beside_clause.contains(function);
        let lacks_equation = has_condition
            && (!is_builtin(function) || is_also_letter(function))
            && !self.roles.is_function(function)
            && self.roles.declared.get(function) != Some(&Keyword::Let);
        let highest = members.iter().map(|member| member.1).max().filter(|_| lacks_equation);
        let is_derivative = |&&(name, order): &&(&str, usize)| {
            !self.is_own(name) || self.may_be_condition(name) || Some(order) == highest && self.assigned.contains(name)
        };
        members.iter().filter(is_derivative).map(|member| member.0).collect()
    }

    fn evidence(&self, subscripts: &Subscripts) -> Evidence {
        let (variable, names) = (&subscripts.variables[0][..], || subscripts.names.iter().map(String::as_str));
        Evidence {
            is_repeated: names().any(|name| split_subscript(name, variable).is_some_and(|(_, order)| order > 1)),
            is_hinted: variable == "x"
                || variable.len() > 1
                || self.names.contains(variable)
                || names().any(|name| self.evaluated.contains(name) && !self.is_own(name)),
            explains_unknown_name: names().any(|name| !self.is_own(name)),
        }
    }
}

fn is_builtin(name: &str) -> bool {
    is_function_name(name) || name.eq_ignore_ascii_case("pi") || ["e", "π"].contains(&name)
}

#[cfg(test)]
mod tests {
    use super::{split_mixed_subscript, split_subscript};

    #[test]
    fn a_mixed_subscript_is_spelled_with_whole_variables() {
        let split = |name| split_mixed_subscript(name, &["t", "eta", "theta", "x"]);
        assert_eq!(split("T_w_xtheta"), Some(("T_w", vec!["x", "theta"])));
        assert_eq!(split("u_1teta"), Some(("u_1", vec!["t", "eta"])));
        assert_eq!([split("u_max"), split("u_1"), split("ux")], [None, None, None]);
    }

    #[test]
    fn a_subscript_must_repeat_the_variable_and_nothing_else() {
        assert_eq!(split_subscript("f_etaeta", "eta"), Some(("f", 2)));
        assert_eq!(split_subscript("u_1x", "x"), Some(("u_1", 1)));
        assert_eq!(split_subscript("_rr", "r"), Some(("", 2)));
        for name in ["u_max", "u_xy", "uxx", "u1x", "x"] {
            assert_eq!(split_subscript(name, "x"), None, "{name}");
        }
        assert_eq!(split_subscript("u_beta", "eta"), None);
    }
}
