//! The groups that the determining equations allow, and their invariants.
//!
//! Each marching variable has one generator, which scales or translates it and leaves the other alone. With its
//! parameter τ, a coordinate q of weight c and shift d has the invariant (q + d/c)·exp(−c·τ), or q − d·τ if c = 0.

use super::determining::{Columns, Coordinate, Determining, Row};
use crate::language::similarity::{Ansatz, Marching, Motion, NameSupply, Pde, position_on};
use crate::symbolic::algebra::{Atom, Axes, Form, Letter, Position, Sign};
use crate::symbolic::{Echelon, Sort, entry};

/// The generators that move one marching variable: `base`, plus any multiples of those that are `open`.
#[derive(Clone)]
pub struct Family {
    pub variable: Letter,
    pub motion: Motion,
    pub base: Row,
    /// Each begins with the column that it leaves free.
    pub open: Vec<Row>,
}

/// Which of the open directions become unknowns. The others are set to zero.
#[derive(Clone, Copy)]
struct Sought {
    weights: bool,
    speed: bool,
    offsets: bool,
}

/// In order of preference. A scaling is about the origin if it can be, and a wave moves if it can.
const SOUGHT_BY_SCALING: [Sought; 3] = [
    Sought { weights: true, speed: false, offsets: false },
    Sought { weights: true, speed: true, offsets: false },
    Sought { weights: true, speed: false, offsets: true },
];
const SOUGHT_BY_TRANSLATION: [Sought; 4] = [
    Sought { weights: true, speed: true, offsets: false },
    Sought { weights: false, speed: true, offsets: false },
    Sought { weights: true, speed: false, offsets: false },
    Sought { weights: true, speed: true, offsets: true },
];

/// The variables that may be the transverse one: those of the highest derivatives, by their number of conditions.
pub fn transverse_variables(pde: &Pde) -> Vec<&Letter> {
    let order = |variable: &Letter| pde.dependents().iter().map(|function| pde.order(function, variable.axis())).max();
    let highest = pde.variables().iter().map(order).max().flatten();
    let bears_fronts =
        |variable: &&Letter| pde.dependents().iter().all(|own| !pde.is_front(own) || !own.axes.has(variable.axis()));
    let has_front = pde.dependents().iter().any(|own| pde.is_front(own));
    let mut variables = Vec::from_iter(
        pde.variables().iter().filter(bears_fronts).filter(|variable| has_front || order(variable) == highest),
    );
    let conditions = |variable: &Letter| {
        pde.conditions
            .iter()
            .filter(|condition| condition.is_extended && position_on(&condition.place, variable.axis()).is_some())
            .count()
    };
    variables.order_by_key(|variable| std::cmp::Reverse(conditions(variable)));
    variables
}

impl Determining<'_> {
    /// `marching` are all of the marching variables.
    pub fn family(&self, variable: &Letter, motion: Motion, marching: &[&Letter]) -> Option<Family> {
        let (columns, mut system, coordinate) =
            (self.columns, self.system.clone(), Coordinate::Variable(variable.axis()));
        system.truncate(columns.count());
        let (weight, shift) = (columns.weight(coordinate), columns.shift(coordinate));
        system.insert(&vec![
            (Columns::ONE, Form::integer(-1)),
            (if motion == Motion::Scaling { weight } else { shift }, Form::ONE),
        ]);
        let others =
            marching.iter().filter(|other| **other != variable).map(|other| Coordinate::Variable(other.axis()));
        let still = others.flat_map(|other| [columns.weight(other), columns.shift(other)]);
        still.chain((motion == Motion::Translation).then_some(weight)).for_each(|column| system.force_zero(column));
        let mut solutions = system.null_space(columns.count()).into_iter();
        let base = solutions.next().filter(|first| first[0].0 == Columns::ONE)?;
        let open = solutions.filter(|row| self.moves(row[0].0) && row[0].0 != shift).collect();
        Some(Family { variable: variable.clone(), motion, base, open })
    }

    /// For each way to move the marching variables, scalings first, their families.
    pub fn groups<'a>(&'a self, pde: &'a Pde, transverse: &'a Letter) -> impl Iterator<Item = Vec<Family>> + 'a {
        let marching = Vec::from_iter(pde.variables().iter().filter(|variable| *variable != transverse));
        (0..1usize << marching.len()).filter_map(move |choice| {
            let motion = |index: usize| if choice >> index & 1 == 0 { Motion::Scaling } else { Motion::Translation };
            marching
                .iter()
                .enumerate()
                .map(|(index, variable)| self.family(variable, motion(index), &marching))
                .collect()
        })
    }
}

pub fn value(row: &Row, column: usize) -> Form {
    entry(row, column).cloned().unwrap_or(Form::ZERO)
}

impl Family {
    pub fn marching(&self, pde: &Pde, columns: Columns, supply: &mut NameSupply) -> Marching {
        match self.motion {
            Motion::Scaling => Marching::scaling(
                pde,
                &self.variable,
                &-&value(&self.base, columns.shift(Coordinate::Variable(self.variable.axis()))),
                supply,
            ),
            Motion::Translation => Marching::translation(&self.variable),
        }
    }

    /// The indices of the open directions that are sought.
    fn picked(&self, sought: Sought, columns: Columns, transverse: &Letter) -> Vec<usize> {
        let across = Coordinate::Variable(transverse.axis());
        let is_stretched = self
            .open
            .iter()
            .filter(|_| sought.weights)
            .chain([&self.base])
            .any(|row| entry(row, columns.weight(across)).is_some());
        let is_sought = |column: usize| match column {
            _ if columns.is_weight(column) => sought.weights,
            _ if column == columns.shift(across) => sought.speed && !is_stretched,
            _ => sought.offsets,
        };
        (0..self.open.len()).filter(|&index| is_sought(self.open[index][0].0)).collect()
    }

    /// With a new unknown for each of these open directions.
    fn generator(&self, picked: &[usize], columns: Columns, ansatz: &mut Ansatz) -> Row {
        picked.iter().map(|&index| &self.open[index]).fold(self.base.clone(), |generator, open| {
            let names: &[&str] =
                if columns.is_weight(open[0].0) { &["alpha", "beta", "kappa"] } else { &["c", "V", "w"] };
            let unknown = ansatz.supply.fresh(names, Axes::NONE);
            let multiple = open.iter().map(|(column, value)| (*column, value * &Form::constant(&unknown)));
            let generator = Echelon::sum(&generator, &multiple.collect());
            ansatz.unknowns.push(unknown);
            generator
        })
    }
}

/// The different choices of unknowns, in order of preference. Each has the indices for every family.
pub fn choices(families: &[Family], columns: Columns, transverse: &Letter) -> Vec<Vec<Vec<usize>>> {
    let is_scaling = families.iter().all(|family| family.motion == Motion::Scaling);
    let mut choices = Vec::new();
    for &sought in if is_scaling { &SOUGHT_BY_SCALING[..] } else { &SOUGHT_BY_TRANSLATION } {
        let choice = Vec::from_iter(families.iter().map(|family| family.picked(sought, columns, transverse)));
        choices.extend((!choices.contains(&choice)).then_some(choice));
    }
    choices
}

/// The centre and the factor of a coordinate: it is centre + factor·invariant. `parameters` are the τ.
fn centre_and_factor(
    generators: &[Row],
    parameters: &[Form],
    columns: Columns,
    coordinate: Coordinate,
) -> (Form, Form) {
    let rates = Vec::from_iter(
        generators
            .iter()
            .map(|row| [columns.weight(coordinate), columns.shift(coordinate)].map(|column| value(row, column))),
    );
    let along = |part: usize| Form::sum(rates.iter().zip(parameters).map(|(rate, parameter)| &rate[part] * parameter));
    match rates.iter().find(|[weight, _]| !weight.is_zero()) {
        Some([weight, shift]) => ((&-shift / weight).cancelled(), along(0).exp()),
        None => (along(1), Form::ONE),
    }
}

pub fn ansatz(pde: &Pde, transverse: &Letter, families: &[Family], choice: &[Vec<usize>], columns: Columns) -> Ansatz {
    let (mut supply, across) = (pde.names.supply.clone(), Coordinate::Variable(transverse.axis()));
    let marching = Vec::from_iter(families.iter().map(|family| family.marching(pde, columns, &mut supply)));
    let is_wave = families.iter().zip(choice).any(|(family, picked)| {
        let rows = picked.iter().map(|&index| &family.open[index]).chain([&family.base]);
        family.motion == Motion::Translation && rows.into_iter().any(|row| entry(row, columns.shift(across)).is_some())
    });
    let eta = supply.fresh(if is_wave { &["xi", "zeta"] } else { &["eta", "xi", "zeta"] }, transverse.axes);
    let mut ansatz = Ansatz {
        transverse: transverse.clone(),
        marching,
        eta_formula: Form::ZERO,
        transverse_formula: Form::ZERO,
        eta,
        orientation: Sign::Positive,
        formulas: pde.dependents().iter().map(Form::function).collect(),
        profiles: Vec::new(),
        given_profiles: None,
        fronts: Vec::new(),
        unknowns: Vec::new(),
        gauged: Vec::new(),
        supply,
    };
    let generators = generators(families, choice, columns, &mut ansatz);
    // A condition at one point must not lie at an η that depends on an unknown, so τ is measured from that point.
    let is_open = generators.iter().flatten().any(|(column, rate)| {
        [columns.weight(across), columns.shift(across)].contains(column)
            && rate.holds(&|atom| ansatz.is_sought(atom, &[]))
    });
    let parameter = |marching: &Marching| {
        let points = pde.conditions.iter().filter(|condition| {
            is_open && !condition.is_extended && position_on(&condition.place, transverse.axis()).is_some()
        });
        let at = points.filter_map(|point| position_on(&point.place, marching.axis())).find_map(Position::finite);
        let there =
            at.map(|at| marching.parameter().with_value(&Atom::Variable(marching.letter.clone()), &marching.at(at)));
        &marching.parameter() - &there.filter(Form::is_defined).unwrap_or(Form::ZERO)
    };
    let (centre, factor) =
        centre_and_factor(&generators, &Vec::from_iter(ansatz.marching.iter().map(parameter)), columns, across);
    ansatz.eta_formula = &(&Form::variable(transverse) - &centre) / &factor;
    ansatz.transverse_formula = &centre + &(&factor * &Form::variable(&ansatz.eta));
    for (index, front) in pde.dependents().iter().enumerate().filter(|entry| pde.is_front(entry.1)) {
        ansatz.formulas[index] = ansatz.add_front(&front.name);
    }
    add_profiles(pde, &mut ansatz, &generators, columns);
    ansatz
}

fn generators(families: &[Family], choice: &[Vec<usize>], columns: Columns, ansatz: &mut Ansatz) -> Vec<Row> {
    families.iter().zip(choice).map(|(family, picked)| family.generator(picked, columns, ansatz)).collect()
}

/// Gives each function that has no formula yet a profile. Those of the highest order get the first letters.
fn add_profiles(pde: &Pde, ansatz: &mut Ansatz, generators: &[Row], columns: Columns) {
    let mut lacking = Vec::from_iter(
        pde.dependents().iter().enumerate().filter(|(index, own)| ansatz.formulas[*index] == Form::function(own)),
    );
    lacking.order_by_key(|(_, function)| pde.order(function, ansatz.axis()) < 2);
    let parameters = Vec::from_iter(ansatz.marching.iter().map(Marching::parameter));
    for (index, function) in lacking {
        let customary: &[&str] = match &*function.name {
            "T" => &["theta"],
            "C" => &["phi"],
            _ => &[],
        };
        let profile =
            ansatz.supply.fresh(&[customary, &["f", "g", "h", "F", "G", "H"]].concat(), ansatz.transverse.axes);
        let (centre, factor) = centre_and_factor(generators, &parameters, columns, Coordinate::Function(index));
        ansatz.formulas[index] = &centre + &(&factor * &Form::function(&profile));
        ansatz.profiles.push(profile);
    }
}

/// Gives the functions that a `similarity` line leaves out their forms, by a group that keeps its variables. A relation
/// that no such group keeps is passed over, so that the reduction can show the term at fault.
pub fn completed(pde: &Pde, mut ansatz: Ansatz) -> Ansatz {
    if pde.dependents().iter().zip(&ansatz.formulas).all(|(function, formula)| *formula != Form::function(function)) {
        return ansatz;
    }
    let marching = Vec::from_iter(ansatz.marching.iter().map(|marching| &marching.user));
    let families = |determining: &Determining| -> Option<Vec<_>> {
        ansatz.marching.iter().map(|own| determining.family(&own.user, own.motion, &marching)).collect()
    };
    let (mut determining, eta) =
        (Determining::new(pde, &ansatz.transverse, &[]), pde.names.eta.as_ref().map(Form::function));
    let mut keep = |change: &dyn Fn(&mut Determining)| {
        let mut extended = determining.clone();
        change(&mut extended);
        if families(&extended).is_some() {
            determining = extended;
        }
    };
    for given in &pde.definitions {
        keep(&|own| {
            if Some(&given.target) == eta.as_ref() {
                own.keep_value(&given.value)
            } else {
                own.keep_zeros(&(&given.target - &given.value))
            }
        });
    }
    pde.conditions.iter().chain(&pde.equations).for_each(|relation| keep(&|own| own.keep(relation)));
    let (columns, families) = (determining.columns, families(&determining).unwrap_or_default());
    let is_of_function = |family: &Family, index: &usize| {
        (columns.weight(Coordinate::Function(0))..columns.shift(Coordinate::Variable(0)))
            .contains(&family.open[*index][0].0)
    };
    let choice = Vec::from_iter(
        families.iter().map(|family| (0..family.open.len()).filter(|index| is_of_function(family, index)).collect()),
    );
    let generators = generators(&families, &choice, columns, &mut ansatz);
    add_profiles(pde, &mut ansatz, &generators, columns);
    ansatz
}
