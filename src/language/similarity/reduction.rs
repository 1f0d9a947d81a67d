//! A partial differential equation that has been reduced, and the way back from a solution.

use std::sync::Arc;

use super::ansatz::Ansatz;
use super::coordinates::{Marching, Motion};
use super::parameters::ParameterValues;
use super::problem::{Annotation, Pde, Relation, position_on};
use super::reduced::Reduced;
use super::substitution::Substitution;
use super::text::{Line, Section};
use crate::language::model::{Model, Variation};
use crate::language::syntax::{Diagnostic, Span, Text};
use crate::symbolic::algebra::{Atom, Axes, Form, Letter, MAX_AXES, Operator, Position, Sign, power_text};

#[derive(Debug)]
pub struct Reduction {
    pub pde: Arc<Pde>,
    pub ansatz: Ansatz,
    lines: Vec<Line>,
    /// The reduced problem, with the user's overrides.
    pub model: Model,
}

/// A value on a wall or a front, as Σ coefficient·factor in the marching coordinates.
pub struct Law {
    /// `u_y(x, 0)`
    pub quantity: String,
    /// Each factor with its coefficient.
    pub parts: Vec<(Form, Form)>,
}

/// Lines of text, each with the place in the user's file that it comes from.
type Listing = Vec<(String, Option<Span>)>;

impl Reduction {
    /// Writes the reduced problem, and checks it as any file is checked. A fault points at the user's statement.
    pub fn new(pde: Arc<Pde>, ansatz: Ansatz, reduced: &Reduced, parameters: &Model) -> Result<Self, Vec<Diagnostic>> {
        let lines = Substitution::new(&pde, &ansatz).lines(reduced).map_err(|fault| vec![fault])?;
        let listing = listing(&pde, &lines, &|_| None);
        let text = Text::reduced(listing.iter().flat_map(|line| [&line.0[..], "\n"]).collect());
        let model = Model::parse(text.clone()).map(|model| model.with_settings_of(parameters));
        match model.and_then(|model| model.problem(&Variation::default()).map(|_| model)) {
            Ok(model) => Ok(Self { pde, ansatz, lines, model }),
            Err(faults) => Err(faults.into_iter().map(|fault| in_users_file(fault, &text, &listing, &lines)).collect()),
        }
    }

    /// A file that solves to the same numbers.
    pub fn file(&self) -> String {
        let mut comments = vec![format!("# The similarity solution, by {}:", self.group_name())];
        comments.extend(self.variables().into_iter().map(|(name, formula)| format!("#   {name} = {formula}")));
        comments.extend(self.note_of_values().map(|note| format!("# {}{}.", note[..1].to_uppercase(), &note[1..])));
        let listing = listing(&self.pde, &self.lines, &|name| self.model.setting(name).map(|setting| setting.1));
        comments.into_iter().chain(listing.into_iter().map(|line| line.0)).map(|line| line + "\n").collect()
    }

    fn note_of_values(&self) -> Option<String> {
        let names = &self.pde.expanded;
        (!names.is_empty()).then(|| {
            format!("the group needs special values, so those of {} are written into the equations", names.join(", "))
        })
    }

    /// `x or t`
    pub fn marching_names(&self) -> String {
        Vec::from_iter(self.ansatz.marching.iter().map(|marching| &*marching.user.name)).join(" or ")
    }

    /// Where a function diffuses no more once it is zero, and no moving boundary is declared.
    pub fn note_of_front(&self) -> Option<String> {
        let (pde, axis) = (&*self.pde, self.ansatz.axis());
        let degenerates = |function: &&Letter| {
            let mut orders = [0; MAX_AXES];
            orders[axis] = pde.order(function, axis) as u8;
            let highest = Atom::Jet((*function).clone(), orders);
            let leads = pde.equations.iter().map(|equation| equation.residual.expanded().partial(&highest));
            let mut at_rest = leads.filter(|lead| !lead.is_zero()).map(|lead| {
                lead.map(&mut |atom| matches!(atom, Atom::Jet(own, _) if own == *function).then_some(Form::ZERO))
            });
            orders[axis] > 1 && at_rest.next().is_some_and(|lead| lead.is_zero())
        };
        let name = &pde.dependents().iter().filter(|_| self.ansatz.fronts.is_empty()).find(degenerates)?.name;
        Some(format!(
            "the highest derivative of {name} drops out where {name} is zero, so the solution may end at a front: \
             declare that with `free s`, and give {name} its value there in place of the one at infinity"
        ))
    }

    /// Remarks on a solution of it.
    pub fn notes(&self) -> Vec<String> {
        let kind = match self.ansatz.is_uniform() {
            true => format!(
                "this is the solution that does not depend on {}; initial data may have others",
                self.marching_names()
            ),
            false => "this is the self-similar solution; other initial data may have others".to_owned(),
        };
        self.note_of_values().into_iter().chain([kind]).collect()
    }

    pub fn equations(&self) -> Vec<String> {
        self.section(Section::Equations)
    }

    pub fn conditions(&self) -> Vec<String> {
        self.section(Section::Conditions)
    }

    fn section(&self, section: Section) -> Vec<String> {
        self.lines.iter().filter(|line| line.section == section).map(|line| line.text.clone()).collect()
    }

    /// η, and then each function and front, as a `similarity` line would give them.
    pub fn variables(&self) -> Vec<(String, String)> {
        let Ansatz { eta, eta_formula, formulas, transverse, .. } = &self.ansatz;
        let at_eta = Operator::At(vec![(eta.clone(), Position::Finite(Form::variable(eta), None))]);
        let spelled = |formula: &Form| {
            // As constants, the variables share their roots with the parameters. The transverse one stands first.
            let formula = formula.map(&mut |atom| match atom {
                Atom::Variable(letter) if letter != eta => {
                    let index = if letter == transverse { 0 } else { u32::MAX / 2 + letter.index };
                    Some(Form::constant(&Letter { index, axes: Axes::NONE, ..letter.clone() }))
                }
                Atom::Jet(..) => Some(Form::unevaluated(at_eta.clone(), vec![atom.clone().into()])),
                _ => None,
            });
            let (shape, centre) = formula.partitioned(|term| term.holds_function());
            let (factor, rest) = shape.content(&Atom::is_constant);
            let (factor, rest) = if rest.terms().iter().all(|term| term.coefficient.is_negative()) {
                (-&factor, -&rest)
            } else {
                (factor, rest)
            };
            if rest.collected(|atom| !atom.is_constant()).len() < 2 || factor.number().is_some() {
                return self.pde.printed(&formula);
            }
            let bracket =
                Form::function(&Letter { name: format!("({})", self.pde.printed(&rest)).into(), ..eta.clone() });
            self.pde.printed(&(&centre + &(&factor * &bracket)))
        };
        let names = [eta].into_iter().chain(self.pde.dependents());
        names
            .zip([eta_formula].into_iter().chain(formulas))
            .map(|(letter, formula)| (letter.name.to_string(), spelled(formula)))
            .collect()
    }

    /// A scaling if every marching variable is scaled, a translation if nothing is, and else a spiral.
    pub fn group_name(&self) -> &'static str {
        let Ansatz { marching, formulas, transverse_formula, .. } = &self.ansatz;
        let is_exponential = |marching: &Marching| {
            let is_own = |atom: &Atom| matches!(atom, Atom::Exp(argument) if argument.varies_along(marching.user.axes));
            formulas.iter().chain([transverse_formula]).any(|formula| formula.holds(&is_own))
        };
        match marching.iter().filter(|marching| marching.motion == Motion::Translation).count() {
            _ if marching.iter().any(is_exponential) => "spiral",
            count if count == marching.len() => "translation",
            _ => "scaling",
        }
    }

    /// For each parameter of the group, what it does: `x → λ*x, y → λ^(1/2)*y`.
    pub fn transformations(&self) -> Vec<String> {
        let Ansatz { marching, transverse, transverse_formula, formulas, .. } = &self.ansatz;
        let of_parameter = |(index, own): (usize, &Marching)| {
            let is_scaling = own.motion == Motion::Scaling;
            let name = format!(
                "{}{}",
                if is_scaling { "λ" } else { "μ" },
                if marching.len() > 1 { (index + 1).to_string() } else { String::new() }
            );
            let moved =
                [(transverse, transverse_formula)].into_iter().chain(self.pde.dependents().iter().zip(formulas));
            let first = if is_scaling {
                format!("{0} → {name}*{0}", own.letter.name)
            } else {
                format!("{0} → {0} + {name}", own.letter.name)
            };
            let others = moved.filter_map(|(letter, formula)| self.transformation(own, &name, letter, formula));
            Vec::from_iter([first].into_iter().chain(others)).join(", ")
        };
        marching.iter().enumerate().map(of_parameter).collect()
    }

    fn transformation(&self, marching: &Marching, parameter: &str, letter: &Letter, formula: &Form) -> Option<String> {
        let is_shape = |atom: &Atom| {
            atom.axes().has(self.ansatz.axis())
                || matches!(atom, Atom::Constant(own) if self.ansatz.fronts.contains(own))
        };
        let (shape, centre) = formula.partitioned(|term| term.factors.iter().any(|factor| is_shape(&factor.atom)));
        let factor = self.ansatz.separated(&shape).pop().map_or(Form::ONE, |part| part.0);
        let (weight, drift, name) = (marching.weight(&factor)?, marching.rate(&centre).cancelled(), &letter.name);
        let constant = |name: &str| {
            Form::constant(&Letter {
                index: Letter::GROUP_PARAMETER,
                name: name.into(),
                axes: Axes::NONE,
                ..letter.clone()
            })
        };
        if weight.is_zero() {
            let step = constant(&if marching.motion == Motion::Scaling {
                format!("ln({parameter})")
            } else {
                parameter.to_owned()
            });
            return (!drift.is_zero())
                .then(|| format!("{name} → {name} + {}", self.pde.printed(&(&drift * &step))).replace("+ -", "- "));
        }
        let factor = match marching.motion {
            Motion::Scaling => power_text(parameter, &self.pde.as_printed(&weight)),
            Motion::Translation => format!("exp({})", self.pde.printed(&(&weight * &constant(parameter)))),
        };
        let moved = if centre.is_zero() {
            name.to_string()
        } else {
            format!("({name} + {})", self.pde.printed(&-&centre)).replace("+ -", "- ")
        };
        Some(format!("{moved} → {factor}*{moved}"))
    }

    /// Each function with its derivatives across, below its order: `u`, `u_y`.
    pub fn components(&self) -> Vec<(String, Form)> {
        let (substitution, transverse) = (&mut Substitution::new(&self.pde, &self.ansatz), &self.ansatz.transverse);
        let mut components = Vec::new();
        for function in self.pde.dependents().iter().filter(|dependent| !self.pde.is_front(dependent)) {
            for order in 0..self.pde.order(function, transverse.axis()).max(1) {
                let mut orders = [0; MAX_AXES];
                orders[transverse.axis()] = order as u8;
                let name =
                    format!("{}{}{}", function.name, if order > 0 { "_" } else { "" }, transverse.name.repeat(order));
                components.push((name, substitution.jet(function, orders)));
            }
        }
        components
    }

    /// All that can be shown at a station: the components, and the `let` names that vary.
    pub fn columns(&self) -> Vec<(String, Form)> {
        let substitution = &mut Substitution::new(&self.pde, &self.ansatz);
        let named = self.pde.abbreviations.iter().map(|(name, form)| (name.clone(), substitution.of(form).expanded()));
        self.components().into_iter().chain(named).collect()
    }

    /// The fronts, and then the components on each line of the conditions.
    pub fn laws(&self) -> Vec<Law> {
        let (pde, ansatz) = (&*self.pde, &self.ansatz);
        let (substitution, mut laws) = (&mut Substitution::new(pde, ansatz), Vec::new());
        let marching = Vec::from_iter(ansatz.marching.iter().map(|marching| &*marching.user.name)).join(", ");
        for (front, formula) in pde.dependents().iter().zip(&ansatz.formulas).filter(|entry| pde.is_front(entry.0)) {
            laws.push(Law { quantity: format!("{}({marching})", front.name), parts: ansatz.separated(formula) });
        }
        let places = pde.conditions.iter().filter(|condition| condition.is_extended).flat_map(Relation::places);
        let mut walls = Vec::<&Form>::new();
        for wall in places.filter_map(|place| position_on(place, ansatz.axis())?.finite()) {
            walls.extend((!walls.contains(&wall)).then_some(wall));
        }
        for wall in walls {
            let text = pde.printed(wall)
                + &if wall.as_atom().is_some_and(Atom::holds_function) {
                    format!("({marching})")
                } else {
                    String::new()
                };
            let arguments = pde
                .variables()
                .iter()
                .map(|variable| if *variable == ansatz.transverse { &text[..] } else { &variable.name });
            let (arguments, eta) =
                (Vec::from_iter(arguments).join(", "), substitution.eta_at(&Position::Finite(wall.clone(), None)));
            laws.extend(self.components().into_iter().map(|(name, form)| Law {
                quantity: format!("{name}({arguments})"),
                parts: ansatz.separated(&substitution.sampled(&form, eta.clone(), false)),
            }));
        }
        laws
    }

    /// `by_name` gives the parameters that are swept, and the constants that are found.
    pub fn values<'a>(&self, by_name: &'a dyn Fn(&str) -> Option<f64>) -> ParameterValues<'a> {
        ParameterValues::new(&self.pde.parameters, by_name)
    }

    /// The marching coordinate where its variable has this value. `None` outside the domain.
    pub fn coordinate(&self, marching: &Marching, position: f64, constants: &ParameterValues) -> Option<f64> {
        let coordinate = marching.value(position, &|atom| constants.of(atom));
        let is_inside = marching.motion == Motion::Translation
            || coordinate > 0.0
            || Substitution::new(&self.pde, &self.ansatz).extends_past_centre(marching);
        let value = |atom: &Atom| if matches!(atom, Atom::Variable(_)) { Some(position) } else { constants.of(atom) };
        let margins = self.pde.margins(&marching.user, &Form::variable(&marching.user));
        (is_inside && margins.iter().all(|margin| margin.value(&value) >= 0.0)).then_some(coordinate)
    }

    pub fn is_reversed(&self) -> bool {
        self.ansatz.orientation == Sign::Negative
    }
}

/// `setting` gives the text that overrides a parameter.
fn listing<'a>(pde: &Pde, lines: &[Line], setting: &dyn Fn(&str) -> Option<&'a str>) -> Listing {
    let parameters = pde.annotations.iter().filter_map(|(annotation, span)| match annotation {
        Annotation::Setting(name) => {
            let value =
                setting(name).map_or_else(|| span.spelling(&pde.text), |text| Span::new(0, text.len()).spelling(text));
            Some((format!("{name} = {value}"), Some(*span)))
        }
        _ => None,
    });
    let of = |section| {
        lines
            .iter()
            .filter(move |line: &&Line| line.section == section)
            .map(|line| (line.text.clone(), Some(line.origin)))
    };
    let gap = || [(String::new(), None)];
    let mut listing = Vec::from_iter(of(Section::Declarations).chain(parameters).chain(gap()));
    listing.extend(of(Section::Equations).chain(of(Section::Conditions)).chain(gap()).chain(of(Section::Others)));
    listing.pop_if(|last| last.0.is_empty());
    listing
}

fn in_users_file(mut fault: Diagnostic, text: &Text, listing: &Listing, lines: &[Line]) -> Diagnostic {
    let line_of = |span: Span| &listing[(text.place(span).0 - 1).min(listing.len() - 1)];
    fault.labels = fault.labels.into_iter().filter_map(|(span, label)| Some((line_of(span).1?, label))).collect();
    let posed = lines
        .iter()
        .filter(|line| matches!(line.section, Section::Equations | Section::Conditions))
        .map(|line| &line.text[..]);
    fault.note(format!("this is said of the reduced problem: {}", Vec::from_iter(posed).join("; ")))
}
