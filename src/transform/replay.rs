//! All lanes read one recording in step, and each stops at its own root.

use super::course::Trajectory;
use super::recording::{PANEL, Recording};
use super::source::Source;
use crate::integrate::Dense;
use crate::numerics::Points;
use crate::symbolic::{Mask, Row, per_lane};

pub struct Replay<'a, const L: usize> {
    recording: &'a Recording,
    /// A frame with each lane's inputs.
    frame: &'a mut [Row<L>],
    gathered: &'a mut [Row<L>],
    step: usize,
    /// The step that each lane has come to, and in the end its share of that step.
    kept: [usize; L],
    fraction: Row<L>,
    /// The whole panels of the longest lane. The cells after those are each lane's last steps, one by one.
    panels: usize,
    open: Cell<'a, L>,
}

enum Cell<'a, const L: usize> {
    Panel(&'a [Points]),
    /// This share of the steps that are gathered.
    Step(Row<L>),
}

impl<'a, const L: usize> Replay<'a, L> {
    #[inline(always)]
    pub fn new(recording: &'a Recording, frame: &'a mut [Row<L>], gathered: &'a mut [Row<L>]) -> Self {
        Self {
            recording,
            frame,
            gathered,
            step: 0,
            kept: [0; L],
            fraction: [0.0; L],
            panels: 0,
            open: Cell::Panel(&[]),
        }
    }

    /// Gives the frame at this node.
    #[inline(always)]
    pub fn begin(&mut self, start: &[Row<L>], node: usize) -> &[Row<L>] {
        self.frame.copy_from_slice(start);
        (self.step, self.kept) = (node, [node; L]);
        self.move_to(node);
        self.frame
    }

    /// Lanes that were not found are left with no cells.
    #[inline(always)]
    pub fn end(&mut self, found: &Mask<L>, fraction: &Row<L>) {
        self.kept = per_lane(|lane| if found[lane] { self.kept[lane] } else { 0 });
        self.fraction = per_lane(|lane| if found[lane] { fraction[lane] } else { 0.0 });
        self.panels = self.kept.iter().fold(0, |most, &kept| most.max(kept)) / PANEL;
    }

    #[inline(always)]
    fn move_to(&mut self, node: usize) {
        let node = &self.recording.node(node)[..=self.recording.size];
        self.frame.iter_mut().zip(node).for_each(|(row, &value)| *row = [value; L]);
    }
}

/// Neighbouring lanes mostly want the same numbers.
#[inline(always)]
fn gather<'a, const L: usize>(steps: &[usize; L], rows: &mut [Row<L>], numbers: impl Fn(usize) -> &'a [f64]) {
    rows.iter_mut().zip(numbers(steps[0])).for_each(|(row, &value)| *row = [value; L]);
    if steps.iter().fold(0, |others, step| others | (step ^ steps[0])) == 0 {
        return;
    }
    for (lane, &step) in steps.iter().enumerate().filter(|lane| *lane.1 != steps[0]) {
        rows.iter_mut().zip(numbers(step)).for_each(|(row, &value)| row[lane] = value);
    }
}

impl<const L: usize> Source<L> for Replay<'_, L> {
    #[inline(always)]
    fn attempt(&mut self, _: &Mask<L>) -> Mask<L> {
        if !self.recording.segment(self.step).is_empty() {
            self.move_to(self.step + 1);
        } else {
            // Past the end of the recording, an event that is not a number ends every lane.
            self.frame[..=self.recording.size].fill([f64::NAN; L]);
        }
        [true; L]
    }

    #[inline(always)]
    fn trial(&self) -> &[Row<L>] {
        self.frame
    }

    #[inline(always)]
    fn commit(&mut self, moved: &Mask<L>, _: &Mask<L>) {
        self.step += 1;
        self.kept.iter_mut().zip(moved).for_each(|(kept, &moved)| *kept += usize::from(moved));
    }

    #[inline(always)]
    fn held(&mut self) -> (&[Row<L>], Row<L>) {
        let recording = self.recording;
        gather(&self.kept, self.gathered, |step| &recording.node(step)[..=recording.size]);
        (self.gathered, per_lane(|lane| recording.segment(self.kept[lane]).get(1).copied().unwrap_or(0.0)))
    }

    #[inline(always)]
    fn peaks(&mut self) -> &[Row<L>] {
        let recording = self.recording;
        gather(&self.kept, self.gathered, |step| &recording.node(step)[1 + recording.size..]);
        &self.gathered[..recording.size]
    }

    #[inline(always)]
    fn fit(&mut self) {
        gather(&self.kept, self.gathered, |step| self.recording.segment(step));
    }

    #[inline(always)]
    fn slot(&self, slot: usize, fraction: &Row<L>) -> Row<L> {
        Dense::slot(self.gathered, slot, fraction)
    }
}

impl<const L: usize> Trajectory<L> for Replay<'_, L> {
    #[inline(always)]
    fn cells(&self) -> usize {
        self.panels + self.kept.iter().fold(0, |most, kept| most.max(kept % PANEL)) + 1
    }

    #[inline(always)]
    fn open(&mut self, cell: usize) -> [Row<L>; 2] {
        let (recording, kept) = (self.recording, &self.kept);
        let Some(later) = cell.checked_sub(self.panels) else {
            self.open = Cell::Panel(recording.panel(cell));
            let [from, to] = [cell, cell + 1].map(|panel| recording.node(panel * PANEL)[0]);
            return [[from; L], per_lane(|lane| if kept[lane] / PANEL > cell { to - from } else { 0.0 })];
        };
        let steps: [usize; L] = per_lane(|lane| kept[lane] / PANEL * PANEL + later);
        let share: Row<L> = per_lane(|lane| match steps[lane].cmp(&kept[lane]) {
            std::cmp::Ordering::Less => 1.0,
            std::cmp::Ordering::Equal => self.fraction[lane],
            std::cmp::Ordering::Greater => 0.0,
        });
        gather(&steps, self.gathered, |step| recording.segment(step));
        self.open = Cell::Step(share);
        [self.gathered[0], per_lane(|lane| share[lane] * self.gathered[1][lane])]
    }

    #[inline(always)]
    fn point(&self, point: usize, slot: usize) -> Row<L> {
        match &self.open {
            Cell::Panel(slots) => [slots[slot][point]; L],
            Cell::Step(share) => self.slot(slot, &per_lane(|lane| self.recording.rule.points[point] * share[lane])),
        }
    }

    #[inline(always)]
    fn read_at(&mut self, places: &Row<L>, slots: &[usize], frame: &mut [Row<L>]) {
        let recording = self.recording;
        gather(&per_lane(|lane| recording.step_at(places[lane])), self.gathered, |step| recording.segment(step));
        let fraction = per_lane(|lane| (places[lane] - self.gathered[0][lane]) / self.gathered[1][lane]);
        for &slot in slots {
            frame[slot] = self.slot(slot, &fraction);
        }
    }
}
