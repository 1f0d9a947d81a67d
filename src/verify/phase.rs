//! Turns an approximation of a problem that leaves its phase open, so that it is real and positive where it is largest.
//! Of equal peaks, the leftmost counts.

use std::sync::Arc;

use num_complex::Complex64;

use crate::language::model::Phase;
use crate::numerics::{LOBATTO, POINTS, Points, bracketed_root};
use crate::symbolic::{Rows, per_lane};
use crate::verify::candidate::{Approximation, Context, Curve, Nodes};

/// Two peaks within this share are equal, as those of a symmetric problem are.
const EQUAL: f64 = 1e-7;
/// No peak lies in a cell whose ends are both below this share of the highest node.
const LOW: f64 = 0.3;

struct Turned {
    curve: Arc<dyn Curve>,
    pairs: Vec<[usize; 2]>,
    factor: Complex64,
    nodes: Nodes,
}

fn at(frame: &[f64], [re, im]: [usize; 2]) -> Complex64 {
    Complex64::new(frame[re], frame[im])
}

/// With the factor by which it was multiplied.
pub fn turned(context: &Context, phase: &Phase, mut approximation: Approximation) -> (Approximation, Complex64) {
    let peaks = Vec::from_iter(phase.measured.iter().flat_map(|&(pair, is_reversed)| {
        let mut peaks = local_peaks(context, &approximation, pair);
        if is_reversed {
            peaks.reverse();
        }
        peaks
    }));
    let highest = peaks.iter().map(|peak| peak.norm()).fold(0.0, f64::max);
    let peak = peaks.into_iter().find(|peak| peak.norm() >= (1.0 - EQUAL) * highest && highest > 0.0);
    let factor = peak.map_or(Complex64::ONE, |peak| peak.conj() / peak.norm());
    let mut nodes = approximation.curve.nodes().clone();
    let frames = approximation.frames.iter_mut().chain(&mut approximation.spread).map(Vec::as_mut_slice);
    nodes.numbers.chunks_exact_mut(nodes.stride).chain(frames).for_each(|frame| phase.turn(frame, factor));
    let pairs = phase.turning.iter().copied().filter(|pair| pair[1] < nodes.stride).collect();
    let curve = Arc::new(Turned { curve: approximation.curve, pairs, factor, nodes });
    (Approximation { curve, ..approximation }, factor)
}

/// The values at the two ends and wherever the modulus stops rising, in order.
fn local_peaks(context: &Context, approximation: &Approximation, pair: [usize; 2]) -> Vec<Complex64> {
    let (curve, nodes) = (&approximation.curve, approximation.curve.nodes());
    let (mut rows, mut scratch) = (Rows::filled(&approximation.frames[0]), Rows::default());
    // The values, and Re(conj(u)·u′), which is the slope of |u|²/2.
    let mut sample = |cell: usize, places: Points| {
        rows[0] = places;
        curve.sample(cell, &mut rows);
        let rates = context.system.tape().run(&rows, &mut scratch);
        let slopes: Points = per_lane(|lane| pair.iter().map(|&slot| rows[slot][lane] * rates[slot - 1][lane]).sum());
        (std::array::from_fn::<_, POINTS, _>(|lane| Complex64::new(rows[pair[0]][lane], rows[pair[1]][lane])), slopes)
    };
    let size = |node: usize| at(nodes.get(node), pair).norm();
    let (highest, last) = ((0..nodes.count()).map(size).fold(0.0, f64::max), nodes.count() - 1);
    let (mut peaks, mut is_rising) = (vec![at(nodes.get(0), pair)], false);
    for cell in (0..last).filter(|&cell| size(cell).max(size(cell + 1)) >= LOW * highest) {
        let places = LOBATTO.between(nodes.get(cell)[0], nodes.get(cell + 1)[0]);
        let (values, slopes) = sample(cell, places);
        // At a corner, or on a node.
        peaks.extend((is_rising && slopes[0] <= 0.0).then_some(values[0]));
        for lane in (1..POINTS).filter(|&lane| slopes[lane - 1] > 0.0 && slopes[lane] <= 0.0) {
            let [before, after] = [lane - 1, lane].map(|lane| (places[lane], slopes[lane]));
            let place = bracketed_root(before, after, |x| sample(cell, [x; POINTS]).1[0]);
            peaks.push(sample(cell, [place; POINTS]).0[0]);
        }
        is_rising = slopes[POINTS - 1] > 0.0;
    }
    peaks.push(at(nodes.get(last), pair));
    peaks
}

impl Curve for Turned {
    fn nodes(&self) -> &Nodes {
        &self.nodes
    }

    fn sample(&self, cell: usize, frame: &mut [Points]) {
        self.curve.sample(cell, frame);
        let Complex64 { re: cos, im: sin } = self.factor;
        for &[re, im] in &self.pairs {
            let (a, b) = (frame[re], frame[im]);
            frame[re] = per_lane(|lane| cos * a[lane] - sin * b[lane]);
            frame[im] = per_lane(|lane| sin * a[lane] + cos * b[lane]);
        }
    }
}
