//! A reduced problem as LaTeX, for a paper. It needs the package amsmath.

use super::latex;
use crate::language::similarity::Reduction;
use crate::language::syntax::{self, Comparator, Expression, InequalityForm, Join, Kind, Sign, Statement};

/// Those that LaTeX has a command for.
const OPERATORS: [&str; 12] = ["sin", "cos", "tan", "sinh", "cosh", "tanh", "coth", "exp", "ln", "max", "min", "delta"];

struct Typesetter<'a> {
    /// The variables and the functions. All other factors of a term stand before them, as one fraction.
    varying: Vec<&'a str>,
    variable: &'a str,
}

/// The similarity variables, and then the equations and their conditions.
pub fn reduction(reduction: &Reduction) -> String {
    let ansatz = &reduction.ansatz;
    let varying = ansatz.profiles.iter().chain([&ansatz.eta, &ansatz.transverse]).map(|letter| &*letter.name).collect();
    let typesetter = Typesetter { varying, variable: &ansatz.eta.name };
    let variables = reduction.variables().into_iter().filter_map(|(name, formula)| {
        Some(format!("{} = {}", symbol(&name), typesetter.expression(&syntax::parse_expression(&formula).ok()?)))
    });
    let (mut equations, mut conditions) = (Vec::<String>::new(), Vec::new());
    for statement in syntax::parse(&reduction.model.text).0 {
        match statement {
            Statement::Relation(sides) if equations.len() < reduction.equations().len() => {
                equations.push(typesetter.relation(&sides))
            }
            Statement::Relation(sides) => conditions.push(typesetter.relation(&sides)),
            Statement::Bounded(value) => conditions.push(format!("|{}| < \\infty", typesetter.expression(&value))),
            Statement::Inequality(range)
                if let (InequalityForm::AfterEquations, Some(last)) = (range.form, equations.last_mut()) =>
            {
                *last += &format!(", \\qquad {}", typesetter.expression(&range.comparison));
            }
            Statement::Inequality(range)
                if range.comparison.children().iter().any(|side| side.as_name() == Some(typesetter.variable)) =>
            {
                conditions.push(typesetter.expression(&range.comparison));
            }
            _ => {}
        }
    }
    let rows = |parts: Vec<String>, width: usize| Vec::from_iter(parts.chunks(width).map(|row| row.join(", \\quad ")));
    let gathered = |rows: Vec<String>| format!("\\begin{{gather}}\n  {}.\n\\end{{gather}}\n", rows.join(", \\\\\n  "));
    gathered(rows(variables.collect(), 3)) + &gathered([equations, rows(conditions, 4)].concat())
}

/// What follows the first `_` is a subscript, and so is the end of `Tinf`, `Tw` and `T0`.
fn symbol(name: &str) -> String {
    let is_index = |index: &str| matches!(index, "inf" | "w") || index.bytes().all(|digit| digit.is_ascii_digit());
    let parts = name.split_once('_').or_else(|| name.split_at_checked(1).filter(|parts| is_index(parts.1)));
    match parts.filter(|(base, index)| !base.is_empty() && !index.is_empty()) {
        Some((base, index)) => format!("{}_{{{}}}", latex::math(base), latex::math(index)),
        None => latex::math(name),
    }
}

fn bracketed(inner: &str) -> String {
    format!("\\left({inner}\\right)")
}

impl Typesetter<'_> {
    fn relation(&self, sides: &[Expression]) -> String {
        Vec::from_iter(sides.iter().map(|side| self.expression(side))).join(" = ")
    }

    fn list(&self, entries: &[Expression]) -> String {
        Vec::from_iter(entries.iter().map(|entry| self.expression(entry))).join(", ")
    }

    /// Without the brackets that a fraction bar or an exponent makes needless.
    fn bare(&self, node: &Expression) -> String {
        if let Kind::Bracket(inner) = &node.kind { self.expression(inner) } else { self.expression(node) }
    }

    fn expression(&self, node: &Expression) -> String {
        match &node.kind {
            Kind::Number(number) => match number.spelling() {
                (above, Some(below)) if number.to_f64().to_string().len() > 6 => {
                    format!("\\frac{{{above}}}{{{below}}}")
                }
                (_, Some(_)) => number.to_f64().to_string(),
                (decimal, None) => decimal
                    .split_once('e')
                    .map_or(decimal.clone(), |(digits, power)| format!("{digits} \\times 10^{{{power}}}")),
            },
            Kind::Infinity => "\\infty".to_owned(),
            Kind::Name(name) => symbol(name),
            Kind::Bracket(inner) => bracketed(&self.expression(inner)),
            Kind::Sum(terms) => String::from_iter(terms.iter().enumerate().map(|(index, (sign, term))| {
                let signs = if index == 0 { ["", "-"] } else { [" + ", " - "] };
                format!("{}{}", signs[usize::from(*sign == Sign::Minus)], self.expression(term))
            })),
            Kind::Product(factors) => self.product(factors),
            Kind::Power(base, exponent) => {
                let exponent = match &exponent.kind {
                    Kind::Bracket(inner)
                        if let Kind::Product(parts) = &inner.kind
                            && let [(_, above), (Join::Over, below)] = &parts[..] =>
                    {
                        format!("{}/{}", self.expression(above), self.expression(below))
                    }
                    _ => self.bare(exponent),
                };
                match self.expression(base) {
                    base if base.ends_with('\'') => format!("({base})^{{{exponent}}}"),
                    base => format!("{base}^{{{exponent}}}"),
                }
            }
            Kind::List(entries) => format!("[{}]", self.list(entries)),
            Kind::Comparison(first, rest) => rest.iter().fold(self.expression(first), |text, (comparator, side)| {
                let sign = match comparator {
                    Comparator::Less => "<",
                    Comparator::AtMost => "\\leq",
                    Comparator::Greater => ">",
                    Comparator::AtLeast => "\\geq",
                };
                format!("{text} {sign} {}", self.expression(side))
            }),
            Kind::Beside(point, sign) => {
                format!("{}^{{{}}}", self.expression(point), if *sign == Sign::Plus { '+' } else { '-' })
            }
            Kind::Derivative { of, order: order @ 5.., .. } => format!("{}^{{({order})}}", self.expression(of)),
            Kind::Derivative { of, order, .. } => self.expression(of) + &"'".repeat(*order),
            Kind::Apply { head, arguments, .. } => self.application(head, arguments),
            // An equation holds no derivative by a parameter, and a reduced one no call of the file's functions.
            Kind::Sensitivity { of, .. } | Kind::Slope { of, .. } => self.expression(of),
            Kind::Increment(_) => "0".to_owned(),
            Kind::At { of, point, .. } => format!(
                "\\left. {} \\right|_{{{} \\to {}}}",
                self.expression(of),
                symbol(self.variable),
                self.expression(point)
            ),
        }
    }

    fn application(&self, head: &Expression, arguments: &[Expression]) -> String {
        let (name, first) =
            (head.as_name().filter(|name| !self.varying.contains(name)), self.expression(&arguments[0]));
        match (name, &arguments[1..]) {
            (None, _) => format!("{}({first})", self.expression(head)),
            (Some("sqrt"), _) => format!("\\sqrt{{{first}}}"),
            (Some("cbrt"), _) => format!("\\sqrt[3]{{{first}}}"),
            (Some("abs"), _) => format!("\\left|{first}\\right|"),
            (Some("integral"), limits) => {
                let limits = if let [from, to] = limits {
                    format!("_{{{}}}^{{{}}}", self.expression(from), self.expression(to))
                } else {
                    String::new()
                };
                let integrand = if let Kind::Sum(_) = arguments[0].kind { bracketed(&first) } else { first };
                format!("\\int{limits} {integrand} \\, d{}", symbol(self.variable))
            }
            (Some(name), _) if OPERATORS.contains(&name) => format!("\\{name}{}", bracketed(&self.list(arguments))),
            (Some(name), _) => format!("\\operatorname{{{name}}}{}", bracketed(&self.list(arguments))),
        }
    }

    fn product(&self, factors: &[(Join, Expression)]) -> String {
        let varies =
            |node: &&Expression| node.nodes().filter_map(Expression::as_name).any(|name| self.varying.contains(&name));
        let part = |is_below: bool| {
            Vec::from_iter(factors.iter().filter(|factor| (factor.0 == Join::Over) == is_below).map(|factor| &factor.1))
        };
        let row = |nodes: &[&Expression]| match nodes {
            [] => "1".to_owned(),
            _ => Vec::from_iter(nodes.iter().map(|node| self.expression(node))).join(" "),
        };
        let (above, below) = (part(false), part(true));
        let (mut after, mut over): (Vec<_>, Vec<_>) = above.iter().copied().partition(varies);
        if below.is_empty() {
            return row(&above);
        } else if below.iter().any(varies) {
            (over, after) = (above, Vec::new());
        }
        let [over, below] =
            [over, below].map(|nodes| if let [only] = nodes[..] { self.bare(only) } else { row(&nodes) });
        Vec::from_iter(
            [format!("\\frac{{{over}}}{{{below}}}")].into_iter().chain((!after.is_empty()).then(|| row(&after))),
        )
        .join(" ")
    }
}
