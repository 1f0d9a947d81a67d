//! What keeps a partial differential equation from having a similarity solution.
//!
//! Each term in turn gets a factor whose weight is left to the determining equations. If a group then fits, that weight
//! is the form that the term should have. A term that no factor mends is left out, and so is each condition.

use super::determining::{Coordinate, Determining, MAX_FACTORS};
use super::groups::{self, Family, value};
use crate::language::model::Model;
use crate::language::similarity::{
    Alteration, Expansion, Marching, Motion, Pde, PdeFile, Reading, position_on, spelled_powers,
};
use crate::language::syntax::{Diagnostic, Expression, Keyword, Kind, Span, Statement};
use crate::symbolic::Sort;
use crate::symbolic::algebra::{Axes, Form, Letter, Range};
use crate::symmetry::{Method, Obstacle};

const MAX_SUSPECTS: usize = 100;
/// Pairs are tried among this many.
const MAX_PAIRED: usize = 24;
const MAX_REMEDIES: usize = 4;

pub struct NoGroup {
    pub diagnostic: Diagnostic,
    pub obstacles: Vec<Obstacle>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    /// It holds no function, and may be replaced as a whole.
    Datum,
    Term,
    Position,
    /// This and the next can only be left out.
    Range,
    Condition,
}

#[derive(Clone, Copy)]
struct Suspect {
    span: Span,
    part: Part,
    /// The most derivatives in it. An equation is rarely wrong in its highest.
    order: usize,
    /// It holds a derivative, and no built-in function.
    is_plain_derivative: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    Weigh,
    Omit,
}

/// Changes after which a group fits, each with the form that its factor must have.
struct Remedy {
    group: Method,
    changes: Vec<(Suspect, Option<String>)>,
}

struct Diagnosis<'a> {
    file: &'a PdeFile,
    parameters: &'a Model,
    factors: Vec<Letter>,
}

pub fn diagnose(file: &PdeFile, parameters: &Model) -> NoGroup {
    let factor = |index: usize| Letter {
        index: Letter::LAST_TRIAL_FACTOR - index as u32,
        axes: Axes::NONE,
        range: Range::POSITIVE,
        name: "?".into(),
    };
    let diagnosis = Diagnosis { file, parameters, factors: (0..MAX_FACTORS).map(factor).collect() };
    let Some(pde) = diagnosis.altered(&[]) else { return report(file, None, &[]) };
    let mut suspects = suspects(file, &pde);
    let highest = suspects.iter().map(|suspect| suspect.order).max().unwrap_or(0);
    suspects.order_by_key(|suspect| (suspect.part == Part::Condition, suspect.order, std::cmp::Reverse(suspect.span)));
    suspects.truncate(MAX_SUSPECTS);
    let (minor, leading): (Vec<_>, Vec<_>) = suspects.into_iter().partition(|suspect| suspect.order < highest);
    let alone =
        |suspects: &[Suspect]| Vec::from_iter(suspects.iter().filter_map(|&suspect| diagnosis.remedy(&[suspect])));
    let in_pairs = || {
        let few = &minor[..minor.len().min(MAX_PAIRED)];
        Vec::from_iter(
            (1..few.len())
                .flat_map(|second| (0..second).map(move |first| [few[first], few[second]]))
                .find_map(|pair| diagnosis.remedy(&pair)),
        )
    };
    let searches: [&dyn Fn() -> Vec<Remedy>; 3] = [&|| alone(&minor), &|| alone(&leading), &in_pairs];
    let mut remedies = searches.iter().map(|search| search()).find(|found| !found.is_empty()).unwrap_or_default();
    // To leave out a condition, or a term of the flow, says nothing more where another form of some term would fit.
    let is_drastic = |remedy: &Remedy| {
        remedy
            .changes
            .iter()
            .any(|(own, form)| form.is_none() && (own.part == Part::Condition || own.is_plain_derivative))
    };
    let mended = Vec::from_iter(remedies.iter().filter(|remedy| !is_drastic(remedy)).map(|remedy| remedy.group));
    remedies.retain(|remedy| !is_drastic(remedy) || !mended.contains(&remedy.group));
    remedies.truncate(MAX_REMEDIES);
    report(file, Some(&pde), &remedies)
}

fn contains(outer: Span, inner: Span) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

/// The terms of every sum that varies, the sides of the relations, the places of the conditions, those themselves, and the ranges.
fn suspects(file: &PdeFile, pde: &Pde) -> Vec<Suspect> {
    let is_dependent = |name: &str| {
        pde.dependents().iter().any(|own| *own.name == *name)
            || pde.abbreviations.iter().any(|own| own.0 == name && own.1.holds_function())
    };
    let term = |node: &Expression| {
        let part =
            if node.nodes().filter_map(Expression::as_name).any(is_dependent) { Part::Term } else { Part::Datum };
        let is_in_condition = pde.conditions.iter().any(|condition| contains(condition.span, node.span));
        let order = if is_in_condition || part == Part::Datum { 0 } else { order(node) };
        let is_call = |inner: &Expression| matches!(&inner.kind, Kind::Apply { head, .. } if !file.varies(head));
        Suspect { span: node.span, part, order, is_plain_derivative: order > 0 && !node.nodes().any(is_call) }
    };
    let is_zero = |node: &Expression| matches!(&node.kind, Kind::Number(number) if number.is_zero());
    let mut suspects = Vec::new();
    for statement in file
        .statements
        .iter()
        .filter(|statement| matches!(statement, Statement::Relation(_) | Statement::Define(Keyword::Let, ..)))
    {
        let sides = statement.expressions();
        let bare = sides.iter().map(|side| if let Kind::At { of, .. } = &side.kind { &**of } else { *side });
        let whole = Vec::from_iter(
            bare.filter(|side| {
                !is_zero(side) && (!matches!(&side.kind, Kind::Sum(terms) if terms.len() > 1) || !file.varies(side))
            })
            .map(term),
        );
        // Of two terms, either could take the factor.
        let has_datum = whole.iter().any(|own| own.part == Part::Datum);
        suspects.extend(whole.into_iter().filter(|own| {
            sides.len() > 1 && (own.part == Part::Datum || !has_datum)
                || own.part == Part::Datum && file.varies(sides[0])
        }));
        for node in sides.iter().flat_map(|side| side.nodes()) {
            let positions = match &node.kind {
                Kind::Sum(terms) if terms.len() > 1 && file.varies(node) => {
                    suspects.extend(terms.iter().map(|own| term(&own.1)));
                    continue;
                }
                Kind::Apply { head, arguments, .. } if arguments.len() > 1 && file.varies(head) => {
                    arguments.iter().collect()
                }
                Kind::At { point, .. } => vec![&**point],
                _ => continue,
            };
            let fixed = positions.into_iter().filter(|at| {
                !is_zero(at) && !file.varies(at) && !at.nodes().any(|inner| matches!(inner.kind, Kind::Infinity))
            });
            suspects.extend(fixed.map(|at| Suspect {
                span: at.span,
                part: Part::Position,
                order: 0,
                is_plain_derivative: false,
            }));
        }
    }
    let conditions = pde.conditions.iter().filter(|own| own.is_extended).map(|own| (own.span, Part::Condition));
    let wholes = conditions.chain(pde.ranges.iter().map(|own| (own.placement.span, Part::Range)));
    suspects.extend(wholes.map(|(span, part)| Suspect { span, part, order: 0, is_plain_derivative: false }));
    suspects.order_by_key(|suspect| (suspect.span, suspect.part));
    suspects.dedup_by_key(|suspect| (suspect.span, suspect.part));
    suspects
}

fn order(node: &Expression) -> usize {
    let own = if let Kind::Derivative { order, .. } = node.kind { order } else { 0 };
    own + node.children().into_iter().map(order).max().unwrap_or(0)
}

impl Diagnosis<'_> {
    fn altered(&self, changes: &[(Suspect, Change)]) -> Option<Pde> {
        let alteration = |(&(suspect, change), factor): (&(Suspect, Change), &Letter)| match (suspect.part, change) {
            (Part::Range | Part::Condition, _) => None,
            (_, Change::Omit) => Some((suspect.span, Alteration::Replace(Form::ZERO))),
            (Part::Term, Change::Weigh) => Some((suspect.span, Alteration::Times(Form::function(factor)))),
            (_, Change::Weigh) => Some((suspect.span, Alteration::Replace(Form::function(factor)))),
        };
        let alterations = &Vec::from_iter(changes.iter().zip(&self.factors).filter_map(alteration));
        let mut pde = self
            .file
            .lower(Reading { parameters: self.parameters, expansion: Expansion::Special, alterations })
            .ok()?;
        let is_left_out =
            |span: Span| changes.iter().any(|(suspect, _)| suspect.part >= Part::Range && suspect.span == span);
        pde.conditions.retain(|own| !is_left_out(own.span));
        pde.ranges.retain(|own| !is_left_out(own.placement.span));
        Some(pde)
    }

    /// With a factor where that will do, and else without the term.
    fn remedy(&self, suspects: &[Suspect]) -> Option<Remedy> {
        (0..1usize << suspects.len()).find_map(|omitted| {
            let change = |(index, &suspect): (usize, &Suspect)| {
                (suspect, if omitted >> index & 1 == 0 { Change::Weigh } else { Change::Omit })
            };
            let changes = Vec::from_iter(suspects.iter().enumerate().map(change));
            let is_futile =
                |(suspect, change): &(Suspect, Change)| *change == Change::Omit && suspect.part >= Part::Position;
            let pde = self.altered(&changes).filter(|_| !changes.iter().any(is_futile))?;
            groups::transverse_variables(&pde)
                .into_iter()
                .find_map(|transverse| self.fitting(&pde, transverse, &changes))
        })
    }

    fn fitting(&self, pde: &Pde, transverse: &Letter, changes: &[(Suspect, Change)]) -> Option<Remedy> {
        let determining = Determining::of_all(pde, transverse, &self.factors);
        let (columns, across) = (determining.columns, Coordinate::Variable(transverse.axis()));
        let moves_more = |family: &Family| {
            let own = Coordinate::Variable(family.variable.axis());
            let is_other = |column: usize| {
                determining.moves(column) && column != columns.weight(own) && column != columns.shift(own)
            };
            family.base.iter().any(|entry| is_other(entry.0))
                || family.open.iter().any(|open| columns.is_weight(open[0].0) || open[0].0 == columns.shift(across))
        };
        let families = determining.groups(pde, transverse).find(|families| families.iter().any(moves_more))?;
        let marching =
            Vec::from_iter(families.iter().map(|family| family.marching(pde, columns, &mut pde.names.supply.clone())));
        let form = |(index, &(suspect, change)): (usize, &(Suspect, Change))| {
            let relation = pde.conditions.iter().find(|condition| contains(condition.span, suspect.span));
            let power = |(family, own): (&Family, &Marching)| {
                let (weight, width) =
                    (value(&family.base, columns.factor(index)), value(&family.base, columns.weight(across)));
                // Initial data can vary only with the transverse variable.
                match relation.is_some_and(|relation| position_on(&relation.place, own.axis()).is_some())
                    && !width.is_zero()
                {
                    true => Form::variable(transverse).pow(&(&weight / &width)),
                    false => own.power(&weight),
                }
            };
            let factor = Form::product(families.iter().zip(&marching).map(power));
            (suspect, (change == Change::Weigh && suspect.part < Part::Range).then(|| spelled_powers(pde, &factor)))
        };
        let group = if families.iter().all(|family| family.motion == Motion::Scaling) {
            Method::Scaling
        } else {
            Method::Translation
        };
        let changes = Vec::from_iter(changes.iter().enumerate().map(form));
        // A factor of 1 changes nothing.
        let is_idle =
            |(suspect, form): &(Suspect, Option<String>)| suspect.part == Part::Term && form.as_deref() == Some("");
        (!changes.iter().any(is_idle)).then_some(Remedy { group, changes })
    }
}

fn report(file: &PdeFile, pde: Option<&Pde>, remedies: &[Remedy]) -> NoGroup {
    let mut diagnostic =
        Diagnostic::new("no group of scalings, spirals or translations fits, so no similarity solution was found");
    let mut obstacles = Vec::new();
    for Remedy { group, changes } in remedies {
        let mut parts = Vec::new();
        for (suspect, form) in changes {
            let condition = pde
                .into_iter()
                .flat_map(|pde| &pde.conditions)
                .find(|condition| contains(condition.span, suspect.span));
            let (span, own) =
                (condition.map_or(suspect.span, |condition| condition.span), file.text.quote(suspect.span));
            let within = condition
                .filter(|_| span != suspect.span)
                .map_or_else(String::new, |_| format!(" in `{}`", file.text.quote(span)));
            let (reason, part) = match (form.as_deref(), suspect.part) {
                (None, Part::Range) => {
                    ("the group would move an end of this range".to_owned(), format!("without `{own}`"))
                }
                (None, _) => ("no power of the variables would mend it".to_owned(), format!("without `{own}`{within}")),
                (Some(""), _) => ("a constant would fit".to_owned(), format!("with a constant for `{own}`{within}")),
                (Some(form), Part::Term) => {
                    (format!("it would fit with a factor {form}"), format!("with `{own}`{within} times {form}"))
                }
                (Some(form), Part::Position) => (
                    format!("a boundary that moves as {form} would fit"),
                    format!("with a multiple of {form} for `{own}`{within}"),
                ),
                (Some(form), _) => (
                    format!("a value that varies as {form} would fit"),
                    format!("with a multiple of {form} for `{own}`{within}"),
                ),
            };
            diagnostic.labels.push((span, format!("breaks {group}: {reason}")));
            obstacles.push(Obstacle { group: *group, span, reason });
            parts.push(part);
        }
        diagnostic.helps.push(format!("{} the problem is invariant under {group}", parts.join(" and ")));
    }
    if let Some(relation) = pde.filter(|_| remedies.is_empty()).and_then(first_to_break) {
        let reason =
            "no group keeps this and what comes before it, and no change of one or two terms would do".to_owned();
        diagnostic.labels.push((relation, reason.clone()));
        obstacles.push(Obstacle { group: Method::Scaling, span: relation, reason });
    }
    NoGroup {
        diagnostic: diagnostic
            .help("change the problem as shown, or give a `similarity` line if you know variables in which those terms vanish"),
        obstacles,
    }
}

/// The relation at which the scalings run out.
fn first_to_break(pde: &Pde) -> Option<Span> {
    let transverse = *groups::transverse_variables(pde).first()?;
    let mut determining = Determining::new(pde, transverse, &[]);
    let breaks = |relation: &&_| {
        determining.keep(relation);
        determining
            .groups(pde, transverse)
            .next()
            .is_none_or(|families| families.iter().any(|family| family.motion != Motion::Scaling))
    };
    pde.relations().find(breaks).map(|relation| relation.span)
}
