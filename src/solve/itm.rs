//! The iterative transformation method. Each run integrates the extended problem from the missing
//! value ±1 with some h*; the group then takes h* to 1, and a root search over h* makes the far
//! condition hold.

use std::sync::Arc;

use super::context::system_of;
use super::profile::{Nodes, Shape};
use super::transform::Level;
use super::verify::{Doubt, Ladder, Snapshot};
use super::{Answer, Context, Failure, rank};
use crate::integrate::{Control, Kernel, Stop, Track, Work, bracketed_root, crossing_in_dip};
use crate::model::{Place, Side};
use crate::symbolic::{Rows, Tape};
use crate::symmetry::Embedding;
use crate::syntax::Diagnostic;

/// Trial cuts of an infinite interval, in the order tried.
const CUTS: [f64; 7] = [4.0, 8.0, 16.0, 1.0, 64.0, 0.125, 512.0];
const CUT_GROWTH: f64 = 1.3;
const MAX_CUTS: usize = 60;
const MAX_BRACKETS: usize = 8;
const STEPS_PER_RUN: usize = 3000;
const STEP_BUDGET: u64 = 1_000_000;
const ROUGH: f64 = 1e-6;

pub struct Itm {
    context: Arc<Context>,
    pub embedding: Embedding,
    kernel: Arc<Kernel<1>>,
    initial: Tape,
    back: Tape,
    matching: Tape,
}

/// What is varied from run to run, beside the missing value.
#[derive(Clone, Copy)]
struct Setting {
    /// The distance to the far end; for a free one, infinite.
    reach: f64,
    level: Level,
    /// For a free end: which of its two conditions is the event.
    event: usize,
}

struct Shooter<'a> {
    itm: &'a Itm,
    inputs: &'a [f64],
    waypoints: Vec<f64>,
    work: Work,
}

impl Itm {
    pub fn new(context: Arc<Context>) -> Result<Self, Failure> {
        let mut embedding = Embedding::new(&context.problem).map_err(|missing| {
            let message =
                format!("`--method itm` needs a fixed end with one value missing, and here the fewest is {missing}");
            Failure::invalid(Diagnostic::new(message).help("use `--method collocation`"))
        })?;
        let kernel = system_of(&mut embedding.extended).scalar()?;
        let [initial, back, matching] =
            [&embedding.initial, &embedding.back, &embedding.matching].map(|e| embedding.extended.tape(e));
        Ok(Self { context, embedding, kernel, initial, back, matching })
    }

    pub fn solve(&self, inputs: &[f64], work: &mut Work) -> Result<Vec<Answer>, Failure> {
        let (context, side) = (&*self.context, self.embedding.start.side);
        let frame = context.problem.frame(inputs);
        let position = |side| {
            if let Place::Fixed(at) = context.problem.end(side).place {
                context.problem.evaluate(at, &frame)
            } else {
                0.0
            }
        };
        let waypoints = context.waypoints(&frame);
        let level = Level { tolerance: ROUGH, ..Level::new(&context.options, 1) };
        let setting = |reach, event| Setting { reach, level, event };
        let settings = match context.problem.end(side.other()).place {
            Place::Fixed(_) => vec![setting((position(side.other()) - position(side)).abs(), 0)],
            Place::Free(_) => vec![setting(f64::INFINITY, 0), setting(f64::INFINITY, 1)],
            Place::Infinite(_) => {
                let features = waypoints.iter().map(|x| 2.0 * (x - position(side)) * side.inward()).fold(0.0, f64::max);
                CUTS.map(|cut| setting(cut + features, 0)).to_vec()
            }
        };
        let mut shooter = Shooter { itm: self, inputs, waypoints, work: Work::default() };
        let (mut answers, mut doubt) = (Vec::new(), None);
        let wants_all = context.options.all || !context.problem.guesses.is_empty();
        for (index, setting) in settings.into_iter().enumerate() {
            if !answers.is_empty() && (!wants_all || index >= 3) {
                break;
            }
            for missing in shooter.brackets(setting) {
                match shooter.verify(missing, setting) {
                    Ok(answer) => answers = rank::merged(context, answers, vec![answer]),
                    Err(seen) => doubt = doubt.or(seen),
                }
            }
        }
        *work += shooter.work;
        if !answers.is_empty() {
            return Ok(answers);
        }
        let name = context.problem.name_at(self.embedding.missing, side);
        let fault = match doubt {
            Some(doubt) => doubt.explain(context),
            None => Diagnostic::new(format!(
                "no solution was found: no value of {name} from 1e-8 to 1e8, of either sign, meets the far condition"
            )),
        };
        Err(Failure::no_solution(fault.help("an unstable problem needs `--method collocation`")))
    }
}

impl Shooter<'_> {
    /// One run: its mapped nodes, its mapped last frame, and whether it reached the far end.
    fn run(&mut self, missing: f64, setting: Setting) -> (Nodes, Vec<f64>, bool) {
        let Itm { embedding, context, .. } = self.itm;
        let (layout, direction, scratch) = (&context.layout, embedding.start.side.inward(), &mut Rows::default());
        let (mut frame, stride) = (embedding.extended.frame(self.inputs), layout.state().end);
        let h = missing.abs().recip();
        (frame[layout.slot(embedding.missing)], frame[layout.width()]) = (missing.signum(), h);
        let initial = self.itm.initial.values(&frame);
        frame[..initial.len()].copy_from_slice(&initial);
        let reach = setting.reach * h.powf(embedding.stretch);
        let (limit, length) = if reach.is_finite() { (Some(frame[0] + direction * reach), reach) } else { (None, 1.0) };
        let Level { tolerance, offset, .. } = setting.level;
        let control = Control { direction, tolerance, floor: 1e-3, length, offset, autonomous: false, limit };
        let waypoints = self.waypoints.iter().map(|x| frame[0] + (x - frame[0]) * h.powf(embedding.stretch));
        let mut track = Track::new(self.itm.kernel.clone(), frame.clone(), control).through(waypoints.collect());
        let mut image = frame.clone();
        let mut look = |frame: &[f64], image: &mut Vec<f64>| {
            self.itm.back.evaluate(frame, scratch, &mut image[..layout.width()]);
            if limit.is_none() { self.itm.matching.values(image)[setting.event] } else { f64::NAN }
        };
        let mut before = look(&frame, &mut image);
        let mut nodes = Nodes { stride, numbers: image[..stride].to_vec() };
        let mut arrived = false;
        for step in (0..STEPS_PER_RUN).take_while(|_| self.work.steps < STEP_BUDGET) {
            if arrived || !track.reaches(step) {
                break;
            }
            let mut at = |fraction, image: &mut Vec<f64>| {
                track.interpolate(step, fraction, &mut frame[..stride]);
                look(&frame, image)
            };
            let after = at(1.0, &mut image);
            if before != 0.0 && before.signum() * after <= 0.0 {
                let fraction = bracketed_root((0.0, before), (1.0, after), |fraction| at(fraction, &mut image));
                at(fraction, &mut image);
                arrived = true;
            }
            before = after;
            nodes.numbers.extend(&image[..stride]);
        }
        self.work += track.take_work();
        (nodes, image, arrived || track.stop == Some(Stop::Arrived))
    }

    /// The far condition's residual. A run that blows up on the way still has the right sign.
    fn residual(&mut self, missing: f64, setting: Setting) -> f64 {
        let (_, last, arrived) = self.run(missing, setting);
        let (mut residuals, mut sizes) = (self.itm.matching.values(&last), [[0.0]; 2]);
        // The condition is met only to the level's accuracy. Missing it by that much, on either side
        // by turns, keeps a flat residual from giving back the last root as if it were confirmed.
        self.itm.matching.condition(last.as_chunks().0, &mut Default::default(), &mut sizes);
        let miss =
            if setting.level.index.is_multiple_of(2) { 0.1 } else { -0.1 } * setting.level.tolerance.clamp(1e-14, 1e-9);
        residuals.iter_mut().zip(sizes).for_each(|(residual, [size])| *residual += miss * size);
        if arrived || setting.reach.is_finite() { residuals[residuals.len() - 1 - setting.event] } else { f64::NAN }
    }

    /// Rough roots on a grid of both signs, the smallest first.
    fn brackets(&mut self, setting: Setting) -> Vec<f64> {
        let next = |&size: &f64| (size < 1e8).then(|| size * if (1e-2..1e2).contains(&size) { 1.4 } else { 5.0 });
        let sizes: Vec<_> = std::iter::successors(Some(1e-8), next).collect();
        let grid = sizes.iter().rev().map(|size| -size).chain(sizes.iter().copied());
        let mut samples: Vec<_> = grid.map(|missing| (missing, self.residual(missing, setting))).collect();
        // Next to a fold two roots share one cell, and show only as a dip.
        let is_dip =
            |[a, b, c]: &&[(f64, f64); 3]| a.1 / b.1 > 1.2 && c.1 / b.1 > 1.0 || a.1 / b.1 > 1.0 && c.1 / b.1 > 1.2;
        let dips: Vec<_> = samples.array_windows().filter(is_dip).take(MAX_BRACKETS).copied().collect();
        samples.extend(
            dips.into_iter().filter_map(|[a, _, c]| crossing_in_dip(a, c.0, |missing| self.residual(missing, setting))),
        );
        samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut pairs: Vec<_> = samples.windows(2).filter(|pair| pair[0].1 * pair[1].1.signum() < 0.0).collect();
        pairs.sort_by(|a, b| a[0].0.abs().total_cmp(&b[0].0.abs()));
        pairs
            .into_iter()
            .take(MAX_BRACKETS)
            .map(|pair| bracketed_root(pair[0], pair[1], |missing| self.residual(missing, setting)))
            .collect()
    }

    /// The root nearest to one found with another setting.
    fn root_near(&mut self, missing: f64, setting: Setting, last_change: f64) -> Option<f64> {
        let centre = (missing, self.residual(missing, setting));
        let widths = std::iter::successors(Some(last_change.max(1e-13 * missing.abs())), |width| Some(4.0 * width));
        let mut probes = widths
            .take_while(|&width| width <= 4.0 * missing.abs())
            .flat_map(|width| [missing - width, missing + width]);
        let other = probes.find_map(|probe| {
            Some((probe, self.residual(probe, setting))).filter(|other| other.1 * centre.1.signum() <= 0.0)
        })?;
        Some(bracketed_root(other, centre, |missing| self.residual(missing, setting)))
    }

    fn verify(&mut self, mut missing: f64, mut setting: Setting) -> Result<Answer, Option<Doubt>> {
        let (context, side) = (&*self.itm.context, self.itm.embedding.start.side);
        let (mut ladder, mut change) = (Ladder::default(), 1e-4 * missing.abs());
        let (mut index, is_cut) = (0, context.verifier.takes_limit);
        for _ in 0..if is_cut { MAX_CUTS } else { Level::COUNT } {
            setting.level = Level::new(&context.options, index.min(Level::COUNT - 1));
            let Some(root) = self.root_near(missing, setting, change) else { break };
            (change, missing) = (0.1 * (root - missing).abs(), root);
            let (nodes, last, arrived) = self.run(missing, setting);
            let second = [&nodes.iter().nth(1).unwrap_or(&last)[..nodes.stride], &last[nodes.stride..]].concat();
            let first = [&nodes.numbers[..nodes.stride], &last[nodes.stride..]].concat();
            let frames = if side == Side::Left { [&first[..], &last] } else { [&last[..], &first] };
            let mut snapshot =
                Snapshot::new(context, frames, &nodes.peaks(), Shape::stepped(|| nodes), setting.level.tolerance);
            if !(arrived && snapshot.reading.defect < 1e-3) {
                break;
            }
            if context.problem.is_singular_at(side) {
                snapshot.singular[side as usize] = true;
                snapshot.drift = context.verifier.defect_at(side, &second, snapshot.profile.end(side));
            }
            // Steps are refined only once the cut no longer hides their error.
            index += usize::from(!is_cut || index == 0 || snapshot.reading.gap < 1e-6);
            if ladder.push(context, snapshot) || ladder.stagnant > if is_cut { 8 } else { 3 } {
                break;
            }
            setting.reach *= if is_cut { CUT_GROWTH } else { 1.0 };
        }
        let has_compared = ladder.lowest_error().is_finite();
        ladder.finish(context).map_err(|doubt| has_compared.then_some(doubt))
    }
}
