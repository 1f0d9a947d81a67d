//! A profile as the user sees it: on the domain and in the functions that the file has.

use super::Profile;
use super::derived_columns::{self, DerivedColumns};
use super::profile::finite_magnitude;
use crate::language::model::{PieceView, Side};
use crate::numerics::Interval;
use crate::symbolic::Tape;
use crate::verify::ACCEPTANCE;

/// A profile's default range ends where it is this close to its far field, unless the tail is very slow.
pub const SETTLED: f64 = 1e-8;
/// The places at which a derived column's size is taken, and at which it is seen whether it is known.
const SIZE_SAMPLES: usize = 16;
const SCAN_SAMPLES: usize = 256;

fn even_places([left, right]: [f64; 2], count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |index| left + (right - left) * (index as f64 + 0.5) / count as f64)
}

/// One piece of the user's domain, which is x = origin + rate·t in the profile's variable t.
struct PlacedSheet<'a> {
    sheet: &'a PieceView,
    origin: f64,
    rate: f64,
    range: [f64; 2],
}

pub struct UserProfile<'a> {
    profile: &'a Profile,
    /// None if the profile is the user's as it stands.
    sheets: Vec<PlacedSheet<'a>>,
    extras: Option<Tape>,
    derived: DerivedColumns<'a>,
}

impl PlacedSheet<'_> {
    fn place(&self, t: f64) -> f64 {
        (self.origin + self.rate * t).clamp(self.range[0], self.range[1])
    }
}

impl<'a> UserProfile<'a> {
    pub fn of(profile: &'a Profile) -> Self {
        let placed = |sheet: &'a PieceView| {
            let geometry = sheet.geometry.values(profile.end(Side::Left));
            let range = Side::BOTH.map(|side| {
                if sheet.is_endless[side as usize] {
                    -side.inward() * f64::INFINITY
                } else {
                    geometry[2 + side as usize]
                }
            });
            PlacedSheet {
                sheet,
                origin: geometry[0],
                rate: geometry[1],
                range: [range[0].min(range[1]), range[1].max(range[0])],
            }
        };
        let sheets = profile.view().into_iter().flat_map(|view| &view.sheets).map(placed).collect();
        let mut user_profile =
            Self { profile, extras: profile.extras(), sheets, derived: DerivedColumns { profile, sizes: Vec::new() } };
        user_profile.derived.sizes = user_profile.sizes_of_derived_columns();
        user_profile
    }

    /// The tape that gives the derived columns at `x`, and the profile's own variable there.
    fn locate(&self, x: f64) -> Option<(&Tape, f64)> {
        self.locate_beside(x, Side::Right)
    }

    /// The same on one side of `x`, which matters only at a joint.
    fn locate_beside(&self, x: f64, side: Side) -> Option<(&Tape, f64)> {
        if self.sheets.is_empty() {
            return self.extras.as_ref().map(|tape| (tape, x));
        }
        let placed = &self.sheets[self.sheets[1..]
            .partition_point(|placed| placed.range[0] < x || placed.range[0] == x && side == Side::Right)];
        Some((&placed.sheet.components, (x - placed.origin) / placed.rate))
    }

    fn sizes_of_derived_columns(&self) -> Vec<f64> {
        let mut sizes = vec![0.0f64; self.profile.derived_columns()];
        if sizes.is_empty() {
            return sizes;
        }
        for (tape, t) in even_places(self.core(), SIZE_SAMPLES).filter_map(|x| self.locate(x)) {
            let values = derived_columns::evaluate(self.profile, tape, t).0;
            let finite = sizes.iter_mut().rev().zip(values.into_iter().rev()).filter(|(_, value)| value.is_finite());
            finite.for_each(|(size, value)| *size = size.max(value.abs()));
        }
        sizes
    }

    /// For each derived column, the hull of those even places in this range where it has a value that is not known.
    pub fn unknown_ranges(&self, range: [f64; 2]) -> Vec<Interval> {
        let mut ranges = vec![Interval::hull([]); self.derived.sizes.len()];
        for x in even_places(range, SCAN_SAMPLES).filter(|&x| !self.derived.sizes.is_empty() && self.holds(x)) {
            let Some((tape, t)) = self.locate(x) else { continue };
            let values =
                self.derived.values(tape, t).into_iter().zip(derived_columns::evaluate(self.profile, tape, t).0);
            let unknown = ranges
                .iter_mut()
                .rev()
                .zip(values.rev())
                .filter(|(_, (known, computed))| known.is_nan() && !computed.is_nan());
            unknown.for_each(|(range, _)| *range = Interval::hull([range.low, range.high, x]));
        }
        ranges
    }

    /// With an infinite end as it is.
    pub fn domain(&self) -> [f64; 2] {
        match &self.sheets[..] {
            [] => self.profile.domain(),
            [first, ..] => [first.range[0], self.sheets[self.sheets.len() - 1].range[1]],
        }
    }

    /// The user's interval for one of the profile's. A finite piece is whole.
    fn to_user_interval(&self, range: [f64; 2]) -> [f64; 2] {
        let of_side = |side: Side| {
            let Some(placed) = self.sheets.get(side as usize * self.sheets.len().saturating_sub(1)) else {
                return range[side as usize];
            };
            let places = Interval::hull(range.map(|t| placed.place(t)));
            if placed.sheet.is_endless[side as usize] {
                [places.low, places.high][side as usize]
            } else {
                placed.range[side as usize]
            }
        };
        Side::BOTH.map(of_side)
    }

    /// The computed interval; at an infinite end it stops at the cut.
    pub fn interval(&self) -> [f64; 2] {
        self.to_user_interval(self.profile.interval())
    }

    /// See `Profile::core`.
    pub fn core(&self) -> [f64; 2] {
        self.to_user_interval(self.profile.core())
    }

    /// See `Profile::extent`.
    pub fn extent(&self, closeness: f64) -> [f64; 2] {
        self.to_user_interval(self.profile.extent(closeness))
    }

    /// The points between which the solution is smooth, ascending.
    pub fn breaks(&self) -> Vec<f64> {
        let unmapped = self.profile.breaks();
        let mut breaks = Vec::from_iter(self.sheets.iter().flat_map(|sheet| unmapped.iter().map(|&t| sheet.place(t))));
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();
        if breaks.is_empty() { unmapped } else { breaks }
    }

    /// Whether `x` is on the user's interval, as far as a free end is known.
    pub fn holds(&self, x: f64) -> bool {
        if self.sheets.is_empty() {
            return self.profile.holds(x);
        }
        let [left, right] = self.domain();
        let size = finite_magnitude([left, right]).max(0.0);
        let margin = ACCEPTANCE.between_nodes * self.profile.accuracy().max(f64::EPSILON) * size;
        (left - margin..=right + margin).contains(&x)
    }

    /// The joints at which a column jumps, begins or ends, ascending.
    pub fn jumps(&self) -> Vec<f64> {
        let joints = self.sheets.iter().filter(|placed| placed.sheet.begins_at_joint).map(|placed| placed.range[0]);
        let read = |x: f64, side: Side| {
            self.locate_beside(x, side).map_or_else(Vec::new, |(tape, t)| self.derived.values(tape, t))
        };
        let sides = Vec::from_iter(joints.map(|x| (x, Side::BOTH.map(|side| read(x, side)))));
        let ends = self.interval().into_iter().filter(|_| !sides.is_empty()).map(|x| read(x, Side::Right));
        let rows = Vec::from_iter(sides.iter().flat_map(|(_, rows)| rows.clone()).chain(ends));
        let size = |column: usize| {
            rows.iter().map(|row| row[column].abs()).filter(|size| size.is_finite()).fold(0.0, f64::max)
        };
        let sizes = Vec::from_iter((0..rows.first().map_or(0, Vec::len)).map(size));
        let share = self.profile.options().working_tolerance();
        let differs = |[left, right]: &[Vec<f64>; 2]| {
            left.iter()
                .zip(right)
                .zip(&sizes)
                .any(|((a, b), size)| a.is_nan() != b.is_nan() || (a - b).abs() > share * size)
        };
        sides.iter().filter(|(_, rows)| differs(rows)).map(|&(x, _)| x).collect()
    }

    /// The variable and the user's components at each of the places that are on the interval. A joint has the values on
    /// its right, but those on its left if the next place is the same.
    pub fn tabulate<E>(
        &self,
        places: impl Iterator<Item = f64>,
        mut row: impl FnMut(&[f64]) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.profile.is_blank() {
            let width = self
                .sheets
                .first()
                .map_or(self.profile.nodes().stride - 1, |placed| placed.sheet.components.outputs().len());
            let width = width + self.extras.as_ref().map_or(0, |extras| extras.outputs().len());
            return places.filter(|&x| self.holds(x)).try_for_each(|x| row(&[vec![x], vec![f64::NAN; width]].concat()));
        } else if let Some(extras) = &self.extras {
            return self
                .profile
                .tabulate(places, |state| row(&[state, &self.derived.values(extras, state[0])].concat()));
        } else if self.sheets.is_empty() {
            return self.profile.tabulate(places, row);
        }
        let mut places = places.filter(|&x| self.holds(x)).peekable();
        while let Some(x) = places.next() {
            let side = if places.peek() == Some(&x) { Side::Left } else { Side::Right };
            let Some((tape, t)) = self.locate_beside(x, side) else { continue };
            row(&[&[x], &self.derived.values(tape, t)[..]].concat())?;
        }
        Ok(())
    }

    /// The same, where nothing can fail.
    pub fn for_each(&self, places: impl Iterator<Item = f64>, mut row: impl FnMut(&[f64])) {
        let Ok(()) = self.tabulate(places, |frame| {
            row(frame);
            Ok::<_, std::convert::Infallible>(())
        });
    }

    /// The same at one place.
    pub fn at(&self, x: f64) -> Option<Vec<f64>> {
        self.tabulate([x].into_iter(), |frame| Err(frame.to_vec())).err()
    }
}
