//! Puts the lowered statements together as a problem, and that in standard form.

use super::activation;
use super::count::{self, Balance, WrittenCounts};
use super::fold::{UnfoldedProblem, standard_form};
use super::layers::{Joints, Layers, SampleReducer};
use super::limits::{MAX_ORDER, order_too_high};
use super::links::Links;
use super::points::{self, NominalValues};
use super::relations::Relation;
use super::source::{Input, ModelSource, Variation, increment_of};
use super::start_guesses;
use super::statements::{self, LoweredFile};
use super::steps::JumpTrials;
use super::tabulate::tabulated;
use super::{
    Bound, Constant, Domain, Eigenproblem, Feature, Guess, Layout, ModeLine, Origin, Place, Problem, Role, Sample,
    Side, centres, complex, conditions, definitions, equations, lower, range_checks, shown,
};
use crate::language::syntax::{self, Diagnostic, Expression, Keyword, Span, Statement};
use crate::symbolic::{Exact, Expr, Graph, Symbol};

pub fn problem(source: ModelSource, variation: &Variation) -> Result<Problem, Vec<Diagnostic>> {
    let with_parts = complex::vocabulary(source, variation);
    let source = ModelSource { vocabulary: with_parts.as_ref().unwrap_or(source.vocabulary), ..source };
    if let Some((_, name)) = source.vocabulary.sought.get(MAX_ORDER) {
        return Err(vec![order_too_high(name.span).note("each `unknown` name counts as one order")]);
    }
    let (mut lowered, constants) = (statements::lower(source, variation)?, constants(source, variation));
    activation::scale_exponents(&mut lowered.graph, &mut lowered.relations.equations, variation);
    let has_ranges = lowered.relations.ranges.iter().any(Option::is_some);
    if !has_ranges {
        super::excess_derivatives::substitute(
            &mut lowered.graph,
            source.vocabulary.functions.len(),
            &mut lowered.relations.equations,
        );
    }
    let regular = |equation: &Relation| {
        Ok(Relation { residual: lowered.primes.regular(&mut lowered.graph, equation.residual)?, ..*equation })
    };
    let regular =
        lowered.relations.equations.iter().map(regular).collect::<Result<Vec<_>, _>>().map_err(|fault| vec![fault])?;
    source.start.inspect(|start| start_guesses::guess_constants(start, &constants, &mut lowered));

    match (
        equations::written_orders(source, &lowered.graph, &regular, has_ranges),
        domain(source, &lowered, &constants),
    ) {
        (Ok(orders), Ok(domain)) => {
            let problem = Problem {
                graph: std::mem::take(&mut lowered.graph),
                variable: source.vocabulary.variable.clone(),
                functions: Vec::new(),
                couplings: Vec::new(),
                constants,
                domain,
                layers: Vec::new(),
                bounds: Vec::new(),
                has_start: source.start.is_some(),
                conditions: Vec::new(),
                reports: std::mem::take(&mut lowered.reports),
                samples: Vec::new(),
                extras: Vec::new(),
                guesses: Vec::from_iter(lowered.guesses.iter().filter_map(|guess| {
                    if let Symbol::Constant(index) = guess.target {
                        Some(Guess::Constant(index, guess.value))
                    } else {
                        None
                    }
                })),
                symmetries: std::mem::take(&mut lowered.symmetries),
                iterate: source.statements.iter().any(|statement| matches!(statement, Statement::Iterate)),
                traced: None,
                mode: lowered.mode,
                order: lowered.order.take(),
                phase: None,
                study: std::mem::take(&mut lowered.study),
                variations: 0,
                notes: Vec::new(),
                pieces: std::mem::take(&mut lowered.pieces),
                range_checks: Vec::new(),
                lengths: Vec::new(),
                view: None,
            };
            complete(source, problem, lowered, &orders).map_err(|fault| vec![fault])
        }
        (Err(fault), _) if regular.is_empty() => Err(vec![fault]),
        (orders, domain) => Err(orders.err().into_iter().chain(domain.err()).collect()),
    }
}

fn domain(source: ModelSource, lowered: &LoweredFile, constants: &[Constant]) -> Result<Domain, Diagnostic> {
    let inputs = Vec::from_iter(
        constants.iter().map_while(|constant| if let Role::Input(value) = constant.role { Some(value) } else { None }),
    );
    let (graph, layout) = (&lowered.graph, Layout::new(std::iter::empty(), inputs.len()));
    let value = |expr| {
        graph.value(expr).unwrap_or_else(|| layout.tape(graph, &[expr]).values(&[&[0.0], &inputs[..]].concat())[0])
    };
    let guess = |index| {
        lowered.guesses.iter().find(|guess| guess.target == Symbol::Constant(index)).map(|guess| value(guess.value))
    };
    let holds = |index| {
        let roots = lowered
            .relations
            .equations
            .iter()
            .map(|equation| equation.residual)
            .chain(lowered.primes.0.iter().map(|primed| primed.of));
        roots.into_iter().any(|root| graph.holds(root, Symbol::Constant(index)))
    };
    let nominal = NominalValues { graph, value: &value, guess: &guess, first_sought: inputs.len() };
    points::arrange(source, &nominal, &lowered.relations, holds)
}

/// Gives a problem that has its domain its equations and conditions. `orders` are those that the user wrote.
fn complete(
    source: ModelSource,
    mut problem: Problem,
    mut lowered: LoweredFile,
    orders: &[usize],
) -> Result<Problem, Diagnostic> {
    let mut layers = Layers::new(source, &mut problem, &lowered, orders)?;
    let sought = problem.sought_constants().count();
    let order = problem.jets().len() - layers.constraints.len();
    let mut joints = Joints::new(&mut problem, &layers, &lowered)?;
    joints.add_continuity(source, &mut problem, &layers, &mut lowered, order + sought)?;
    problem.guesses = guesses(&problem, &layers, &lowered)?;
    source.start.inspect(|start| start_guesses::guess_functions(start, source, &mut problem, &layers));
    let reducer = reduce_samples(source, &mut problem, &mut layers, &mut lowered)?;
    let mut links = Links::new(source.text, &lowered.samples);
    for index in 0..problem.functions.len() {
        let highest = problem.functions[index].highest;
        problem.functions[index].highest = links.without_samples(&mut problem, highest);
    }
    for constraint in &mut layers.constraints {
        constraint.relation.residual = links.without_samples(&mut problem, constraint.relation.residual);
    }
    conditions::add(&mut problem, &lowered.relations, &mut layers, &mut links)?;
    let mut conditions = lowered.relations.conditions.len() + lowered.relations.bounded.len();
    // A base solution's surplus condition may hide that the normalisation is missing.
    if (order + sought..=order + sought + 1).contains(&(conditions + 1))
        && problem.has_unknown()
        && let Some(eigenproblem) = Eigenproblem::of(&mut problem).filter(|found| found.normalisation.is_none())
    {
        links.features.push((eigenproblem.normalise(&mut problem), Feature::Integral));
        problem.mode.get_or_insert(ModeLine::Implied);
        conditions += 1;
    } else if source.has_complex_numbers() {
        let added = complex::add_missing_conditions(&mut problem, (order + sought).saturating_sub(conditions));
        links.features.extend(added.iter().map(|&span| (span, Feature::Integral)));
        conditions += added.len();
    }
    // A real eigenvalue of a complex problem gets an imaginary part, which must come out as zero.
    let sought = sought + problem.constants.iter().filter(|constant| constant.role == Role::Damping).count();
    let mut components = shown::components(source, &mut problem, &layers, orders)?;
    let mut extras = shown::extras(&mut problem, &mut layers, &lowered, &components)?;
    for value in components.iter_mut().chain(&mut extras).flat_map(|column| column.values.iter_mut().flatten()) {
        *value = links.without_samples(&mut problem, *value);
    }
    let linked = links.constants();
    let features = [links.features, points_as_features(&problem, &joints)].concat();
    let written = WrittenCounts { conditions, order, sought, continuity: joints.implied };
    let balance = count::balance(&mut problem, written, &features, source.text);
    if !matches!(balance, Ok(Balance::Even)) {
        joints.miscounted(source, &problem, &layers, conditions.cmp(&(order + sought))).map_or(Ok(()), Err)?;
    }
    let balance = balance.map_err(|fault| complex::with_note_on_parts(fault, &problem))?;
    complex::require_orderable(&mut problem)?;
    reducer.require_one_value(&mut problem)?;
    problem.bounds = bounds(source, &mut problem, &mut layers, &lowered)?;
    resolve_links(&mut problem, &linked);
    conditions::bound_weighted(&mut problem, source.text);
    report_outside_interval(&problem).map_or(Ok(()), Err)?;
    let differentiations =
        Vec::from_iter(layers.all.iter().flat_map(|layer| &layer.reduction.differentiations).copied());
    JumpTrials::new(source).refuse(&problem, &differentiations)?;
    range_checks::set_apart(&mut problem, &lowered.range_checks)?;
    let layer = source.layer.and_then(|layer| centres(&mut problem).into_iter().find(|centre| centre.1 == layer));
    layer.inspect(|&(at, _)| {
        let span = problem.end(Side::Left).span;
        conditions::insert(&mut problem, at, span)
    });
    conditions::add_points(&mut problem, &layers.constraints)?;
    let is_plain = layers.all[0].is_as_written() && features.is_empty() && matches!(balance, Balance::Even);
    if is_plain
        && !source.needs_view
        && problem.domain.inner().is_empty()
        && !problem.domain.points().all(|point| point.is_free())
    {
        problem.rewrite(tabulated);
        let extras = extras.into_iter().filter_map(|column| Some((column.name, column.values[0]?))).collect();
        return Ok(Problem { extras, ..problem });
    }
    let undamped = problem.clone();
    if let Balance::Surplus(span) = balance {
        count::damp(&mut problem, span, source.text);
    }
    let end_values = shown::report_values(&mut problem, &components);
    let (extras, components) = (extras.len(), [components, extras].concat());
    standard_form(UnfoldedProblem {
        jumping: jumping(&problem, &layers, &joints),
        problem,
        undamped,
        constraints: layers.constraints,
        components,
        extras,
        end_values,
        features,
        has_layer_inside: layer.is_some(),
    })
}

/// Each in the layers that have its function. One that suits none has the fault of the first.
fn guesses(problem: &Problem, layers: &Layers, lowered: &LoweredFile) -> Result<Vec<Guess>, Diagnostic> {
    let mut guesses = Vec::new();
    for guessed in &lowered.guesses {
        let in_layers = layers.all.iter().filter_map(|layer| {
            let order = if let Symbol::Jet(jet) = guessed.target { layer.orders[jet.function]? } else { 0 };
            Some(layer.reduction.guess(problem, guessed, order))
        });
        let (suited, faults): (Vec<_>, Vec<_>) = in_layers.partition(Result::is_ok);
        for guess in if suited.is_empty() { faults } else { suited } {
            guesses.extend(guess?);
        }
    }
    guesses.dedup();
    Ok(guesses)
}

/// Puts the samples that are in use in terms of the state, and gives the problem those of the reports and the bounds.
fn reduce_samples<'a>(
    source: ModelSource<'a>,
    problem: &mut Problem,
    layers: &mut Layers,
    lowered: &mut LoweredFile,
) -> Result<SampleReducer<'a>, Diagnostic> {
    let relations = lowered.relations.equations.iter().chain(&lowered.relations.conditions);
    let roots = relations.map(|relation| relation.residual).chain(lowered.extras.iter().map(|extra| extra.1));
    let primed = lowered.primes.0.iter().map(|primed| primed.of).filter(|_| !lowered.extras.is_empty());
    let in_use =
        lowered.samples.held_by(&problem.graph, roots.chain(primed).chain(problem.highest_derivatives()).collect());
    let (mut reducer, LoweredFile { samples, reported, .. }) = (SampleReducer::new(source), lowered);
    for &index in &in_use {
        samples.all[index].0 =
            reducer.reduce(problem, layers, samples[index], samples.qualifiers.get(&index).copied())?;
    }
    let holds_itself = |&&index: &&usize| {
        let (Sample::Point(_, of) | Sample::Integral(of)) = samples[index].0;
        samples.held_by(&problem.graph, vec![of]).contains(&index)
    };
    if let Some(&index) = in_use.iter().find(holds_itself) {
        return Err(Diagnostic::at(samples[index].1, "the equation gives this value only in terms of itself")
            .help("declare a constant `unknown` in its place, and give that a condition"));
    }
    for (index, &(sample, span)) in reported.all.iter().enumerate() {
        let sample = sample.map(|expr| numbered_after(&mut problem.graph, expr, samples.all.len()));
        let sample = reducer.reduce(problem, layers, (sample, span), reported.qualifiers.get(&index).copied())?;
        problem.samples.push(sample);
    }
    Ok(reducer)
}

/// The highest derivative in a report or a bound may bring in samples of the equations. Until those are constants, the
/// reports' own samples are numbered after them.
fn numbered_after(graph: &mut Graph, expr: Expr, count: usize) -> Expr {
    graph.substitute(expr, |graph, symbol| match symbol {
        Symbol::Auxiliary(index) => Some(graph.symbol(Symbol::Auxiliary(count + index))),
        _ => None,
    })
}

/// Undoes `numbered_after`. `linked` has the constant for each sample of the equations.
fn resolve_links(problem: &mut Problem, linked: &[Option<Expr>]) {
    let mut resolved = |expr| {
        problem.graph.substitute(expr, |graph, symbol| {
            let Symbol::Auxiliary(index) = symbol else { return None };
            linked.get(index).copied().unwrap_or_else(|| Some(graph.symbol(Symbol::Auxiliary(index - linked.len()))))
        })
    };
    problem.samples.iter_mut().for_each(|sample| *sample = sample.map(&mut resolved));
    problem.bounds.iter_mut().for_each(|bound| bound.margin = resolved(bound.margin));
}

/// One that varies becomes one for each layer in which its functions exist.
fn bounds(
    source: ModelSource,
    problem: &mut Problem,
    layers: &mut Layers,
    lowered: &LoweredFile,
) -> Result<Vec<Bound>, Diagnostic> {
    let mut bounds = Vec::new();
    for written in &lowered.bounds {
        let (span, text) = (written.span, written.span.quote(source.text));
        let margin = numbered_after(&mut problem.graph, written.margin, lowered.samples.all.len());
        let varies = problem.graph.depends_on_position(margin);
        let margins = if varies { layers.in_each(&mut problem.graph, margin, span)? } else { vec![Some(margin)] };
        if margins.iter().all(Option::is_none) {
            return Err(Diagnostic::at(span, "the functions of this bound exist in no layer together")
                .help("bound each by itself"));
        }
        for (margin, layer) in margins.into_iter().zip(&layers.all).filter_map(|(margin, layer)| Some((margin?, layer)))
        {
            let is_own = problem.graph.holds_function(margin) || !varies;
            let margin = if is_own { margin } else { problem.only_between(layer.ends, margin) };
            bounds.push(Bound { margin, is_strict: written.is_strict, text: text.clone(), span });
        }
    }
    Ok(bounds)
}

fn points_as_features(problem: &Problem, joints: &Joints) -> Vec<(Span, Feature)> {
    let feature = |point| {
        let condition = problem.conditions.iter().find(|condition| condition.at == point);
        let is_joint = joints.all.binary_search_by_key(&point, |joint| joint.point).is_ok();
        let span = condition.map_or(problem.domain[point].span, |condition| condition.span);
        (span, if is_joint { Feature::Joint } else { Feature::InnerPoint })
    };
    problem.domain.ids().skip(1).take(problem.domain.inner().len()).map(feature).collect()
}

/// For each function of the state, whether it may jump at the left end of its layer.
fn jumping(problem: &Problem, layers: &Layers, joints: &Joints) -> Vec<bool> {
    let mut jumping = vec![false; problem.functions.len()];
    for (number, layer) in layers.all.iter().enumerate() {
        let written =
            (0..layer.orders.len()).filter(|&function| layer.reduction.functions[function].origin == Origin::Written);
        for (function, index) in written.filter_map(|function| Some((function, layer.reduction.index(function)?))) {
            jumping[index] = joints.may_jump(number, function);
        }
    }
    jumping
}

/// The real part, and the imaginary one if it is complex.
pub fn constant(
    source: ModelSource,
    expression: &Expression,
    text: &str,
) -> Result<(Exact, Option<Exact>), Diagnostic> {
    let variation = Variation::default();
    let mut scope = definitions::scope(source, &variation);
    scope.text = text;
    let value =
        lower::expression(&mut scope, expression).map_err(|fault| fault.or(scope.faults.pop()).unwrap_or_default())?;
    let exact = |part: Expr| {
        let exact = scope.graph.exact(part).cloned().or_else(|| Exact::from_f64(scope.graph.value(part)?));
        exact.ok_or_else(|| Diagnostic::new("a constant is expected").help("use numbers and parameters"))
    };
    Ok((exact(value.re)?, value.im.map(exact).transpose()?))
}

fn constants(source: ModelSource, variation: &Variation) -> Vec<Constant> {
    let input = |input: &Input| {
        let name = if let Input::Increment(name) = input { increment_of(name) } else { input.name().to_owned() };
        (name, Role::Input(input.value()))
    };
    let role = |keyword: &Keyword| if *keyword == Keyword::Free { Role::Position } else { Role::Unknown };
    let sought = source.vocabulary.sought.iter().map(|(keyword, name)| (name.text.clone(), role(keyword)));
    variation.inputs.iter().map(input).chain(sought).map(|(name, role)| Constant { name, role }).collect()
}

fn report_outside_interval(problem: &Problem) -> Option<Diagnostic> {
    let position = |place| match place {
        Place::Fixed(at) => problem.graph.value(at),
        Place::Free(_) => None,
        Place::Infinite(side) => Some(-side.inward() * f64::INFINITY),
    };
    let [left, right] = Side::BOTH.map(|side| position(problem.end(side).place));
    let is_outside = |sample: &Sample| match *sample {
        Sample::Point(place, _) if problem.domain.find(place, &problem.graph).is_some() => false,
        Sample::Point(Place::Infinite(_), _) => true,
        Sample::Point(place, _) => {
            position(place).zip(left.zip(right)).is_some_and(|(at, (left, right))| !(left..=right).contains(&at))
        }
        Sample::Integral(_) => false,
    };
    let outside = Symbol::Auxiliary(problem.samples.iter().position(is_outside)?);
    let reports = problem.reports.iter().map(|report| (report.value, report.span, "report"));
    let operands = problem.study.derivatives.iter().map(|derivative| (derivative.of, derivative.span, "report"));
    let mut users =
        reports.chain(operands).chain(problem.bounds.iter().map(|bound| (bound.margin, bound.span, "bound")));
    let (_, span, user) = users.find(|&(value, ..)| problem.graph.holds(value, outside))?;
    let [left, right] = Side::BOTH.map(|side| syntax::clip(&problem.end(side).label));
    let fault = Diagnostic::at(span, format!("this {user} asks for a value outside the interval"));
    Some(fault.help(format!("choose a point between {left} and {right}")))
}
