//! Tries the groups in order of preference, and takes the first whose reduced problem has its count of conditions.

use std::sync::Arc;

use super::determining::Determining;
use super::diagnosis::{NoGroup, diagnose};
use super::{fronts, groups, scales, sources, stream};
use crate::language::model::Model;
use crate::language::similarity::{
    Ansatz, Expansion, Motion, Pde, PdeFile, Reading, Reduction, Substitution, given_ansatz, reduced_relations,
};
use crate::language::syntax::Diagnostic;

pub enum Refusal {
    Invalid(Vec<Diagnostic>),
    NoGroup(NoGroup),
}

/// Why an ansatz gives no problem. One that got further says more.
#[derive(PartialEq, PartialOrd)]
enum Stage {
    Substitution,
    Assembly,
    /// The problem is well posed, and only a report is at fault. No other group is tried for the sake of a report.
    Report,
}

struct Rejection {
    stage: Stage,
    faults: Vec<Diagnostic>,
}

/// `parameters` has any overrides, and the ranges of those that are swept.
pub fn reduce(file: &PdeFile, parameters: &Model) -> Result<Reduction, Refusal> {
    let (mut best, mut rejection, mut expanded) = (None::<Reduction>, None, None);
    for expansion in [Expansion::None, Expansion::Special, Expansion::All] {
        let pde = match file.lower(Reading { parameters, expansion, alterations: &[] }) {
            Ok(pde) => Arc::new(pde),
            Err(faults) if best.is_none() => return Err(Refusal::Invalid(faults)),
            Err(_) => break,
        };
        if expanded.replace(pde.expanded.len()) == Some(pde.expanded.len()) {
            continue;
        }
        match reduce_as_read(&pde, parameters) {
            // The present values may allow a scaling that others do not.
            Ok(found)
                if !found.ansatz.is_uniform()
                    && (found.ansatz.given_profiles.is_some()
                        || found.ansatz.marching.iter().all(|own| own.motion == Motion::Scaling)) =>
            {
                return Ok(found);
            }
            Ok(found) => {
                best = best.filter(|best| !best.ansatz.is_uniform() || found.ansatz.is_uniform()).or(Some(found))
            }
            Err(Some(new)) if new.stage == Stage::Report => return Err(Refusal::Invalid(new.faults)),
            Err(new) => rejection = further(rejection, new),
        }
    }
    match (best, rejection) {
        (Some(best), None) => Ok(best),
        (Some(best), Some(_)) if !best.ansatz.is_uniform() => Ok(best),
        (_, Some(rejection)) => Err(Refusal::Invalid(rejection.faults)),
        (None, None) => Err(Refusal::NoGroup(diagnose(file, parameters))),
    }
}

fn further(earlier: Option<Rejection>, later: Option<Rejection>) -> Option<Rejection> {
    match (earlier, later) {
        (Some(earlier), Some(later)) => Some(if later.stage > earlier.stage { later } else { earlier }),
        (earlier, later) => earlier.or(later),
    }
}

/// With no rejection, there is no group.
fn reduce_as_read(pde: &Arc<Pde>, parameters: &Model) -> Result<Reduction, Option<Rejection>> {
    if let Some(given) = given_ansatz(pde) {
        let given = given.map_err(|fault| Rejection { stage: Stage::Substitution, faults: vec![fault] })?;
        return reduction(pde, groups::completed(pde, given), parameters).map_err(Some);
    }
    let (mut rejection, mut uniform) = (None, None);
    for transverse in groups::transverse_variables(pde) {
        let determining = Determining::of_all(pde, transverse, &[]);
        for families in determining.groups(pde, transverse) {
            for choice in groups::choices(&families, determining.columns, transverse) {
                let ansatz = groups::ansatz(pde, transverse, &families, &choice, determining.columns);
                // That nothing depends on x is a last resort, and says nothing about a problem that is ill posed.
                match (ansatz.is_uniform(), reduction(pde, ansatz, parameters)) {
                    (true, outcome) => uniform = uniform.or(outcome.ok()),
                    (false, Ok(found)) => return Ok(found),
                    (false, Err(new)) if new.stage == Stage::Report => return Err(Some(new)),
                    (false, Err(new)) => rejection = further(rejection, Some(new)),
                }
            }
        }
    }
    uniform
        .filter(|_| {
            rejection.as_ref().is_none_or(|rejection: &Rejection| {
                rejection.stage == Stage::Assembly && pde.conditions.iter().all(|own| own.is_extended)
            })
        })
        .ok_or(rejection)
}

fn reduction(pde: &Arc<Pde>, mut ansatz: Ansatz, parameters: &Model) -> Result<Reduction, Rejection> {
    let rejected = |fault| Rejection { stage: Stage::Substitution, faults: vec![fault] };
    stream::introduce(pde, &mut ansatz);
    scales::centre_profiles(pde, &mut ansatz);
    let substitution = &mut Substitution::new(pde, &ansatz);
    let mut reduced = reduced_relations(substitution).map_err(rejected)?;
    if let Some(scaled) = scales::rescaled(substitution, &reduced) {
        reduced = reduced_relations(&mut Substitution::new(pde, &scaled)).map_err(rejected)?;
        ansatz = scaled;
    }
    let mut forms = fronts::regular_forms(pde, &ansatz, &reduced);
    forms.extend(sources::flux_form(&ansatz, &reduced));
    forms.push((ansatz, reduced));
    let assembled = |pde: &Arc<Pde>| {
        let mut faults = Vec::new();
        for (ansatz, reduced) in &forms {
            match Reduction::new(pde.clone(), ansatz.clone(), reduced, parameters) {
                Ok(reduction) => return Ok(reduction),
                Err(own) => faults = own,
            }
        }
        Err(faults)
    };
    assembled(pde).map_err(|faults| {
        let is_posed = pde.without_reports().is_some_and(|bare| assembled(&Arc::new(bare)).is_ok());
        Rejection { stage: if is_posed { Stage::Report } else { Stage::Assembly }, faults }
    })
}
