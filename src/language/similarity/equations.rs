//! Cancels the marching variables from the equations, or shows the term in which one is left.

use super::lower::too_large;
use super::problem::{Pde, Relation, hoisted};
use super::reduced::Equation;
use super::substitution::Substitution;
use crate::language::syntax::{Diagnostic, Span};

use crate::symbolic::algebra::{Atom, Form, Sign, Term, power_text};

/// The term of a constant that has the fewest factors, as ν is in ν·(1 + 1/β).
pub fn main_term(constant: &Form) -> Option<Term> {
    constant.terms().iter().min_by_key(|term| (term.factors.len(), term.coefficient.is_negative())).cloned()
}

/// Divided by any sum that all of its terms share, such as Tw − T∞, and by as much of the factor on its leading term as
/// cannot be zero and leaves the fewest parameters.
pub fn with_unit_lead(form: &Form) -> Form {
    let mut parts = form.collected(|atom| !atom.is_constant());
    let sums = Vec::from_iter(
        parts
            .iter()
            .filter(|part| part.1.terms().len() > 1 && parts.len() > 1)
            .map(|part| part.1.cancelled().factored().1),
    );
    for sum in sums {
        let quotients =
            parts.iter().map(|(varying, constant)| Some((varying.clone(), constant.cancelled().divided_by_sum(&sum)?)));
        parts = quotients.collect::<Option<_>>().unwrap_or(parts);
    }
    let rank = |(varying, _): &&(Form, Form)| {
        let order = varying.highest_order();
        (varying.as_atom().is_some() && order > 1, order, std::cmp::Reverse(varying.size()))
    };
    let lead = parts.iter().rev().max_by_key(rank).map_or(Form::ONE, |part| part.1.cancelled());
    let Some(Term { mut factors, coefficient }) = main_term(&lead) else { return form.clone() };
    factors.retain(|factor| factor.atom.is_positive());
    let main = Form::from(Term { factors, coefficient });
    let main = if lead != main && (&lead / &main).sign() == Some(Sign::Negative) { -&main } else { main };
    let quotients = |divisor: &Form| {
        let inverse = divisor.recip();
        Vec::from_iter(parts.iter().map(|part| (&part.1 * &inverse).cancelled()))
    };
    let by_whole = (lead != main && lead.sign().is_some()).then(|| quotients(&lead));
    let parameters = |constants: &Vec<Form>| constants.iter().filter(|constant| constant.number().is_none()).count();
    let constants = [quotients(&main)].into_iter().chain(by_whole).min_by_key(parameters).unwrap_or_default();
    Form::sum(parts.iter().zip(constants).map(|(part, constant)| &part.0 * &constant))
}

/// `x^(-1/2)`, for a product of powers of the variables.
pub fn spelled_powers(pde: &Pde, product: &Form) -> String {
    let spelled = product.factors().map(|factor| match &factor.atom {
        Atom::Variable(letter) => power_text(&letter.name, &pde.as_printed(&factor.exponent)),
        _ => pde.printed(&factor.clone().into()),
    });
    Vec::from_iter(spelled).join("*")
}

impl Substitution<'_> {
    /// The fault that made a result undefined.
    pub fn defined(&mut self, form: Form, span: Span) -> Result<Form, Diagnostic> {
        match (form, self.fault.take()) {
            (Form::TooLarge, _) => Err(too_large(span)),
            (Form::Undefined, Some([message, help])) => Err(Diagnostic::at(span, message).help(help)),
            (Form::Undefined, None) => Err(Diagnostic::at(span, "this is not a number in the similarity variables")
                .help("look for a division by zero, or a root of something negative")),
            (form, _) => Ok(form),
        }
    }

    /// What must vanish for a form to vanish at all values of the marching variables. `None` if one of those stands
    /// inside a function, from which it cannot be drawn out.
    pub fn parts(&self, form: &Form) -> Option<Vec<Form>> {
        let mut parts = Vec::<Form>::new();
        for (outer, inner) in self.ansatz.separated(form) {
            (!outer.holds_function() && !outer.axes().has(self.ansatz.axis())).then_some(())?;
            let is_same = |other: &Form| (&with_unit_lead(other) - &with_unit_lead(&inner)).vanishes();
            parts.extend((!parts.iter().any(is_same)).then(|| inner.clone()));
        }
        Some(parts)
    }

    /// Points at a term that keeps a marching variable, once the relation is divided by the factor of most of its terms.
    pub fn left_over(&mut self, relation: &Relation) -> Diagnostic {
        let whole = self.of(&relation.residual);
        let remaining = Vec::from_iter(self.ansatz.separated(&whole));
        let factors = |(span, term): &(Span, Form)| {
            let bare =
                hoisted(term, |place| *place == relation.place).map_or_else(|| term.clone(), |hoisted| hoisted.0);
            let parts = self.ansatz.separated(&self.of(&bare)).into_iter().map(|part| part.0);
            (*span, Vec::from_iter(parts.filter(|outer| remaining.iter().any(|part| part.0 == *outer))))
        };
        let terms = Vec::from_iter(relation.terms.iter().map(factors));
        let share = |(outer, inner): &&(Form, Form)| {
            (!outer.holds_function(), terms.iter().filter(|term| term.1.contains(outer)).count(), inner.highest_order())
        };
        let usual = remaining.iter().max_by_key(share).map_or(Form::ONE, |part| part.0.clone());
        let usual = if usual.holds_function() { Form::ONE } else { usual };
        let kind = if self.pde.equations.iter().any(|equation| equation.span == relation.span) {
            "equation"
        } else {
            "condition"
        };
        let fault = Diagnostic::new(format!(
            "the similarity variables do not reduce the {kind} `{}`",
            self.pde.text.quote(relation.span)
        ));
        let odd = terms
            .iter()
            .filter_map(|(span, factors)| Some((*span, factors.iter().find(|outer| **outer != usual)? / &usual)));
        let odd = Vec::from_iter(odd.take(3));
        let names =
            self.ansatz.marching.iter().filter(|marching| odd.iter().any(|term| term.1.axes().has(marching.axis())));
        let names = Vec::from_iter(names.map(|marching| &*marching.user.name)).join(" and ");
        let label = |fault: Diagnostic, (span, factor): &(Span, Form)| {
            fault.label(*span, format!("keeps a factor {}", spelled_powers(self.pde, factor)))
        };
        match &odd[..] {
            [] => fault.label(relation.span, "its place does not keep one value of the similarity variable"),
            [(first, _), ..] => odd.iter().fold(fault, label).note(format!(
                "{names} is left in `{}`, and the other terms are free of it",
                self.pde.text.quote(*first)
            )),
        }
        .help(match self.pde.names.eta {
Some(_) => "check the powers in the `similarity` line, or remove the line and fbpc looks for the variables itself",
None => "the variables are those of a group that seemed to fit; simplify the term, or give your own in a `similarity` line",
})
    }
}

/// What is left of an equation. There is more than one part if its terms have different powers of the old variables.
pub fn reduced_equation(substitution: &mut Substitution, equation: &Relation) -> Result<Vec<Form>, Diagnostic> {
    let form = substitution.of(&equation.residual);
    let form = substitution.defined(form, equation.span)?;
    let parts = substitution.parts(&form).filter(|parts| parts.iter().all(Form::holds_function) || parts.len() == 1);
    Ok(parts.ok_or_else(|| substitution.left_over(equation))?.iter().map(with_unit_lead).collect())
}

/// An equation may split in several only if the profiles need them all, as θ₁ and θ₂ of T = x²·θ₁ + θ₂ do.
pub fn reduced_equations(substitution: &mut Substitution) -> Result<Vec<Equation>, Diagnostic> {
    let (pde, ansatz) = (substitution.pde, substitution.ansatz);
    let (mut equations, mut split, is_layered) = (Vec::new(), None, pde.is_layered(ansatz.axis()));
    for equation in &pde.equations {
        let parts = reduced_equation(substitution, equation)?;
        let range = pde.range_beside(equation.span, ansatz.axis()).filter(|_| is_layered);
        let range = range.map(|range| substitution.reduced_ends(&range.ends, range.placement.span)).transpose()?;
        split = split.or((parts.len() > 1).then_some(equation));
        equations.extend(parts.into_iter().map(|residual| Equation {
            residual,
            range: range.clone(),
            span: equation.span,
        }));
    }
    let has_surplus = equations.len() > ansatz.profiles.len() && !is_layered;
    let lowest = equations.iter().min_by_key(|equation| equation.residual.highest_order());
    match (split, lowest) {
        (Some(equation), _) if has_surplus || is_layered => Err(substitution.left_over(equation)),
        (_, Some(lowest))
            if has_surplus && ansatz.given_profiles.is_some() && pde.equations.len() <= pde.dependents().len()
                || !lowest.residual.holds_function() =>
        {
            let message =
                format!("the similarity variables do not satisfy the equation `{}`", pde.text.quote(lowest.span));
            Err(Diagnostic::new(message)
                .label(lowest.span, format!("this leaves {} = 0", pde.printed(&lowest.residual)))
                .note("no function is left for it to determine, so it must hold identically")
                .help("check the signs and the factors in the `similarity` line"))
        }
        _ => Ok(equations),
    }
}
