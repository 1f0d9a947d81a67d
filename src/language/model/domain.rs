//! Where a problem lives: points in order along the variable, and the pieces between them.

use crate::language::syntax::Span;
use crate::symbolic::{Expr, Graph, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub fn other(self) -> Self {
        Self::BOTH[1 - self as usize]
    }

    /// The direction from this end into the interval.
    pub fn inward(self) -> f64 {
        if self == Self::Left { 1.0 } else { -1.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Fixed(Expr),
    /// At the constant with this index.
    Free(usize),
    Infinite(Side),
}

impl Place {
    pub fn fixed(self) -> Option<Expr> {
        if let Self::Fixed(at) = self { Some(at) } else { None }
    }

    /// `None` at infinity.
    pub fn position(self, graph: &mut Graph) -> Option<Expr> {
        match self {
            Self::Fixed(at) => Some(at),
            Self::Free(index) => Some(graph.symbol(Symbol::Constant(index))),
            Self::Infinite(_) => None,
        }
    }

    /// Whether the two are one place, although their spellings may round differently.
    pub fn coincides(self, other: Self, graph: &Graph) -> bool {
        let value = |place| if let Self::Fixed(at) = place { graph.value(at) } else { None };
        self == other
            || value(self).zip(value(other)).is_some_and(|(a, b)| (a - b).abs() <= 4.0 * f64::EPSILON * a.abs())
    }
}

#[derive(Clone, Debug)]
pub struct Point {
    pub place: Place,
    /// As the user spelled it.
    pub label: String,
    pub span: Span,
}

impl Point {
    pub fn is_infinite(&self) -> bool {
        matches!(self.place, Place::Infinite(_))
    }

    pub fn is_free(&self) -> bool {
        matches!(self.place, Place::Free(_))
    }
}

/// A point of one domain. Identifiers compare as their points lie, from left to right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PointId(usize);

/// The stretch between two neighbouring points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece {
    pub left: PointId,
    pub right: PointId,
}

impl Piece {
    pub fn ends(self) -> [PointId; 2] {
        [self.left, self.right]
    }

    pub fn end(self, side: Side) -> PointId {
        if side == Side::Left { self.left } else { self.right }
    }
}

#[derive(Clone, Debug)]
pub struct Domain {
    /// From left to right; at least two.
    points: Vec<Point>,
}

impl Domain {
    /// From two or more points in order.
    pub fn new(points: impl IntoIterator<Item = Point>) -> Self {
        Self { points: points.into_iter().collect() }
    }

    /// From left to right.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = PointId> + use<> {
        (0..self.points.len()).map(PointId)
    }

    /// The points that are not ends.
    pub fn inner(&self) -> &[Point] {
        &self.points[1..self.points.len() - 1]
    }

    /// Adds a point before another, and gives the map from the old identifiers to the new.
    pub(super) fn insert(&mut self, before: PointId, point: Point) -> impl Fn(PointId) -> PointId + use<> {
        self.points.insert(before.0, point);
        move |old| PointId(old.0 + usize::from(old >= before))
    }

    /// From left to right.
    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.points.iter()
    }

    /// From left to right.
    pub fn pieces(&self) -> impl Iterator<Item = Piece> + use<> {
        (1..self.points.len()).map(|index| Piece { left: PointId(index - 1), right: PointId(index) })
    }

    /// The outermost point on this side.
    pub fn end(&self, side: Side) -> PointId {
        match side {
            Side::Left => PointId(0),
            Side::Right => PointId(self.points.len() - 1),
        }
    }

    /// The point that lies at `place`.
    pub fn find(&self, place: Place, graph: &Graph) -> Option<PointId> {
        self.points.iter().position(|point| point.place.coincides(place, graph)).map(PointId)
    }

    /// Reverses the order of the points, and gives the map from their old identifiers to the new.
    pub(super) fn reverse(&mut self) -> impl Fn(PointId) -> PointId + use<> {
        self.points.reverse();
        let last = self.points.len() - 1;
        move |point| PointId(last - point.0)
    }
}

impl std::ops::Index<PointId> for Domain {
    type Output = Point;

    fn index(&self, point: PointId) -> &Point {
        &self.points[point.0]
    }
}

impl std::ops::IndexMut<PointId> for Domain {
    fn index_mut(&mut self, point: PointId) -> &mut Point {
        &mut self.points[point.0]
    }
}
