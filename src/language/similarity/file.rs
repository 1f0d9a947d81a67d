//! A parsed file with several variables, and the lowering of its statements.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::lower::{Lowered, Lowering, Reading};
use super::names::{Meaning, Names};
use super::problem::{Annotation, Definition, Pde, Range, Relation, Strictness, hoisted};
use crate::language::model::{Side, in_order, infinity};
use crate::language::syntax::{
    Diagnostic, Expression, Extreme, Formula, Inequality, InequalityForm, Keyword, Kind, MAX_ERRORS, Optimum, Span,
    Statement, Text,
};
use crate::symbolic::algebra::{Atom, Axes, Form, Operator};

#[derive(Debug)]
pub struct PdeFile {
    pub text: Text,
    pub statements: Vec<Statement>,
    names: Arc<Names>,
    /// The parameters that stand in an exponent.
    exponents: FxHashSet<String>,
}

impl PdeFile {
    pub fn has_several_variables(statements: &[Statement]) -> bool {
        let mut variables = statements.iter().filter_map(|statement| match statement {
            Statement::Declare(Keyword::Var, name) => Some(&name.text),
            _ => None,
        });
        variables.next().is_some_and(|first| variables.any(|other| other != first))
    }

    pub fn new(text: Text, mut statements: Vec<Statement>) -> Result<Self, Diagnostic> {
        let mut names = Names::collect(&statements)?;
        let defined = names.defined_in_chains(&statements);
        if !defined.is_empty() {
            statements.extend(defined);
            names = Names::collect(&statements)?;
        }
        let names = Arc::new(names);
        let powers = statements.iter().flat_map(Statement::expressions).flat_map(Expression::nodes);
        let mut pending = Vec::from_iter(
            powers.filter_map(|node| if let Kind::Power(_, exponent) = &node.kind { Some(&**exponent) } else { None }),
        );
        let mut exponents = FxHashSet::default();
        while let Some(exponent) = pending.pop() {
            for name in exponent.nodes().filter_map(Expression::as_name) {
                if let Some(Meaning::Defined(_, index)) =
                    names.meaning(name).filter(|_| exponents.insert(name.to_owned()))
                {
                    pending.extend(statements[*index].expressions());
                }
            }
        }
        Ok(Self { text, statements, names, exponents })
    }

    /// Whether the expression holds a variable, or anything that depends on one.
    pub fn varies(&self, expression: &Expression) -> bool {
        self.names.is_partial(expression)
    }

    pub fn lower(&self, reading: Reading) -> Result<Pde, Vec<Diagnostic>> {
        let mut lowering = Lowering::new(&self.names, &self.statements, &self.exponents, reading);
        let mut pde = Pde {
            text: self.text.clone(),
            names: self.names.clone(),
            parameters: Vec::new(),
            expanded: Vec::new(),
            equations: Vec::new(),
            conditions: Vec::new(),
            ranges: Vec::new(),
            annotations: Vec::new(),
            abbreviations: Vec::new(),
            definitions: Vec::new(),
        };
        let faults = (0..self.statements.len()).filter_map(|index| self.add(index, &mut lowering, &mut pde).err());
        let mut faults = Vec::from_iter(faults.take(MAX_ERRORS));
        faults.dedup();
        if faults.is_empty() && pde.equations.is_empty() {
            faults.push(Diagnostic::new("the file has no differential equation").help("add one, such as `u_t = u_xx`"));
        }
        let Lowering { parameters, expanded, .. } = lowering;
        if faults.is_empty() { Ok(Pde { parameters, expanded, ..pde }) } else { Err(in_order(faults)) }
    }

    fn add(&self, index: usize, lowering: &mut Lowering, pde: &mut Pde) -> Lowered<()> {
        let statement = &self.statements[index];
        let parts = statement.expressions();
        let span = parts.first().zip(parts.last()).map_or_else(Span::default, |(first, last)| first.span.to(last.span));
        let annotation = match statement {
            Statement::Declare(..) => return Ok(()),
            Statement::Formula(formula) if !self.is_called_plainly(formula) => return Ok(()),
            Statement::Optimum(_) if self.varies(parts[0]) => {
                return Err(Diagnostic::at(span, "an objective is a result of the reduced problem")
                    .help("name this quantity in a report, and write that name here"));
            }
            Statement::Similarity(target, value) => return self.add_definition(target, value, lowering, pde),
            Statement::Define(Keyword::Param, name, _) => {
                lowering.definition(index, name.span)?;
                Annotation::Setting(name.text.clone())
            }
            Statement::Domain(_) => {
                let help = format!("name the variable, as in `0 < {} < 1`", self.names.variables[0].name);
                return Err(Diagnostic::at(span, "this does not say of which variable it is the domain").help(help));
            }
            Statement::Define(Keyword::Report, _, value) if !self.varies(value) => {
                Annotation::PlainReport(self.spelling(statement))
            }
            _ if !parts.iter().any(|part| self.varies(part)) => Annotation::Other(self.spelling(statement)),
            Statement::Define(Keyword::Let, name, _) => {
                pde.abbreviations.push((name.text.clone(), lowering.definition(index, name.span)?));
                return Ok(());
            }
            Statement::Relation(sides) => return self.add_relations(sides, lowering, pde),
            Statement::Inequality(inequality) => return self.add_inequality(inequality, lowering, pde),
            Statement::Define(_, name, value) => Annotation::Report(name.text.clone(), lowering.expression(value)?),
            Statement::Guess(target, value) => {
                Annotation::Guess(lowering.expression(target)?, lowering.expression(value)?)
            }
            Statement::Bounded(value) => Annotation::Bounded(lowering.expression(value)?),
            Statement::Symmetry(_)
            | Statement::Mode(..)
            | Statement::Iterate
            | Statement::Formula(_)
            | Statement::Optimum(_)
            | Statement::Fold(_) => {
                return Err(Diagnostic::at(
                    span,
                    "this statement is for the reduced problem, and cannot hold the file's variables",
                )
                .help("give your own similarity variables as in `similarity eta = y/sqrt(x)`"));
            }
        };
        pde.annotations.push((annotation, span));
        Ok(())
    }

    /// Whether a statement that goes into the reduced problem as it stands calls it.
    fn is_called_plainly(&self, formula: &Formula) -> bool {
        let plain = self
            .statements
            .iter()
            .map(Statement::expressions)
            .filter(|parts| !parts.iter().any(|part| self.varies(part)));
        plain
            .flatten()
            .flat_map(Expression::nodes)
            .any(|node| (formula.span.start..formula.span.end).contains(&node.span.start))
    }

    /// The statement as a line of its own.
    fn spelling(&self, statement: &Statement) -> String {
        let spelled = |part: &Expression| match &part.kind {
            // A clause such as `at eta = 0` stands apart from what it covers.
            Kind::At { of, point, variable } if of.span == part.span => {
                let variable = variable.as_ref().map_or_else(String::new, |name| format!("{} -> ", name.text));
                format!("({})({variable}{})", of.span.spelling(&self.text), point.span.spelling(&self.text))
            }
            _ => part.span.spelling(&self.text),
        };
        let sides = Vec::from_iter(statement.expressions().into_iter().map(spelled)).join(" = ");
        match statement {
            Statement::Define(Keyword::Let, name, _) => format!("let {} = {sides}", name.text),
            Statement::Define(_, name, _) => format!("report {} = {sides}", name.text),
            Statement::Guess(..) => format!("guess {sides}"),
            Statement::Bounded(_) => format!("bounded {sides}"),
            Statement::Mode(_, None) => format!("mode {sides}"),
            Statement::Mode(number, Some((extreme, key))) => {
                format!("mode {} by {} {}", spelled(number), extreme.word(), spelled(key))
            }
            Statement::Iterate => "iterate".to_owned(),
            Statement::Formula(formula) => format!("let {}", formula.span.spelling(&self.text)),
            Statement::Fold(name) => format!("fold {}", name.text),
            Statement::Optimum(Optimum { extreme, over, .. }) => {
                let over = Vec::from_iter(over.iter().map(|name| &*name.text)).join(", ");
                format!("{} {sides} over {over}", if *extreme == Extreme::Largest { "maximize" } else { "minimize" })
            }
            Statement::Symmetry(parts) => {
                format!(
                    "symmetry {}",
                    Vec::from_iter(parts.iter().map(|(name, rate)| format!("{}: {}", name.text, spelled(rate))))
                        .join(", ")
                )
            }
            _ => sides,
        }
    }

    fn add_definition(
        &self,
        target: &Expression,
        value: &Expression,
        lowering: &mut Lowering,
        pde: &mut Pde,
    ) -> Lowered<()> {
        lowering.is_in_similarity = true;
        let sides = lowering.expression(target).and_then(|lowered| Ok((lowered, lowering.expression(value)?)));
        lowering.is_in_similarity = false;
        let (span, (lowered, value)) = (target.span.to(value.span), sides?);
        match target.as_name().filter(|name| matches!(self.names.meaning(name), Some(Meaning::Abbreviation(_)))) {
            Some(name) => pde.abbreviations.push((name.to_owned(), value)),
            None => pde.definitions.push(Definition { target: lowered, value, span }),
        }
        Ok(())
    }

    /// In `a = b = 0`, each side is set equal to the one that holds no function.
    fn add_relations(&self, sides: &[Expression], lowering: &mut Lowering, pde: &mut Pde) -> Lowered<()> {
        let terms = |side: &Expression| match &side.kind {
            Kind::Sum(terms) if terms.len() > 1 => lowering.terms(terms),
            _ => Ok(vec![(side.span, lowering.expression(side)?)]),
        };
        let terms = sides.iter().map(terms).collect::<Lowered<Vec<_>>>()?;
        let values = Vec::from_iter(terms.iter().map(|terms| Form::sum(terms.iter().map(|term| term.1.clone()))));
        let anchor = values.iter().rposition(|value| !self.holds_dependent(value)).unwrap_or(sides.len() - 1);
        for index in (0..sides.len()).filter(|&index| index != anchor) {
            let span = sides[index.min(anchor)].span.to(sides[index.max(anchor)].span);
            let residual = lowering.checked(&values[index] - &values[anchor], span)?;
            let terms = [&terms[index][..], &terms[anchor]].concat();
            if sides.len() > 2 && residual.vanishes() && !self.holds_dependent(&values[index]) {
                continue;
            } else if !self.holds_dependent(&residual) && residual.axes() != Axes::NONE || residual.is_zero() {
                return Err(Diagnostic::at(span, "this statement holds nothing unknown")
                    .help("define what varies with `let`, and check that no factor is zero"));
            } else if self.holds_bare_function(&residual) {
                pde.equations.push(Relation { residual, place: Vec::new(), is_extended: true, terms, span });
                continue;
            }
            let holds_integral =
                |form: &Form| form.holds(&|atom| matches!(atom.applied(), Some((Operator::Integral(..), _))));
            let is_beside_integral =
                residual.factors().any(|factor| matches!(factor.atom.applied(), Some((Operator::Integral(..), _))));
            let (inner, place) =
                hoisted(&residual, |_| true).filter(|_| !is_beside_integral).unwrap_or((residual.clone(), Vec::new()));
            // An amount that is given at the start is conserved.
            let is_initial =
                holds_integral(&inner) && place.iter().all(|entry| entry.1.finite().is_some_and(Form::is_zero));
            pde.conditions.push(Relation {
                residual: inner,
                place,
                is_extended: residual.axes() != Axes::NONE || is_initial,
                terms,
                span,
            });
        }
        Ok(())
    }

    fn holds_dependent(&self, form: &Form) -> bool {
        form.holds(&|atom| matches!(atom, Atom::Jet(letter, _) if self.names.dependents.contains(letter)))
    }

    /// Whether a function stands in it outside any value at a place and any integral.
    fn holds_bare_function(&self, form: &Form) -> bool {
        let mut is_found = false;
        form.visit(&mut |factor| {
            is_found |= matches!(&factor.atom, Atom::Jet(letter, _) if letter.axes == self.names.all_axes());
            !matches!(factor.atom.applied(), Some((Operator::At(_) | Operator::Integral(..), _)))
        });
        is_found
    }

    /// A range, if each link has one variable alone on one side, and else bounds.
    fn add_inequality(&self, inequality: &Inequality, lowering: &mut Lowering, pde: &mut Pde) -> Lowered<()> {
        let (links, placement) = (inequality.links(), inequality.placement());
        let is_in_all = |name: &&str| {
            links.iter().all(|link| [link.smaller, link.larger].iter().any(|side| side.as_name() == Some(name)))
        };
        let names = links.iter().flat_map(|link| [link.smaller, link.larger]).filter_map(Expression::as_name);
        if let Some(variable) = names.filter(is_in_all).find_map(|name| self.names.variable(name)) {
            let mut ends = [None, None];
            for link in &links {
                let is_lower = link.larger.as_name() == Some(&variable.name);
                let end = lowering.position(if is_lower { link.smaller } else { link.larger })?;
                let is_own = end.finite().is_some_and(|at| at.varies_along(variable.axes));
                if ends[usize::from(!is_lower)].replace(end).is_some() || is_own {
                    return Err(Diagnostic::at(placement.span, "this is no range of a variable")
                        .help(format!("write it as in `0 < {} < 1`", variable.name)));
                }
            }
            pde.ranges.push(Range { variable: variable.clone(), ends, placement });
            return Ok(());
        } else if placement.form != InequalityForm::Alone {
            return Err(Diagnostic::at(placement.span, "this is no range of a variable")
                .help("cases of the solution are `if(u < 1, a, b)`"));
        }
        for link in links
            .iter()
            .filter(|link| infinity(link.smaller) != Some(Side::Left) && infinity(link.larger) != Some(Side::Right))
        {
            let margin = &lowering.expression(link.larger)? - &lowering.expression(link.smaller)?;
            pde.annotations.push((
                Annotation::Bound(margin, if link.is_strict { Strictness::Strict } else { Strictness::Weak }),
                placement.span,
            ));
        }
        Ok(())
    }
}
