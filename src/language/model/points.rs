//! Puts the points that a file names in order, as its domain.

use super::relations::{NamedPlace, Relations};
use super::source::ModelSource;
use super::{Domain, Place, Point, Side};
use crate::language::syntax::{Diagnostic, Keyword, clip};
use crate::symbolic::{Expr, Graph, Sort};

/// Where things lie, as far as that is known before a solve.
pub struct NominalValues<'a> {
    pub graph: &'a Graph,
    pub value: &'a dyn Fn(Expr) -> f64,
    /// The user's guess for the constant with this index.
    pub guess: &'a dyn Fn(usize) -> Option<f64>,
    /// The index of the first sought constant.
    pub first_sought: usize,
}

impl NominalValues<'_> {
    fn position(&self, place: Place) -> Option<f64> {
        match place {
            Place::Fixed(at) => Some((self.value)(at)),
            Place::Free(index) => (self.guess)(index),
            Place::Infinite(side) => Some(-side.inward() * f64::INFINITY),
        }
    }

    fn is_among(&self, place: Place, points: &[NamedPlace]) -> bool {
        points.iter().any(|point| point.0.coincides(place, self.graph))
    }
}

/// `holds` tells whether an equation holds the constant with an index.
pub fn arrange(
    source: ModelSource,
    nominal: &NominalValues,
    relations: &Relations,
    holds: impl Fn(usize) -> bool,
) -> Result<Domain, Diagnostic> {
    let ends = declared_ends(nominal, &relations.ends)?;
    let mut points = Vec::from_iter(ends.into_iter().flatten());
    for &named in &relations.points {
        points.extend((!nominal.is_among(named.0, &points)).then_some(named));
    }
    let free = source.vocabulary.sought.iter().zip(nominal.first_sought..).filter(|entry| entry.0.0 == Keyword::Free);
    let count = points.len();
    for ((_, name), index) in free.filter(|entry| !nominal.is_among(Place::Free(entry.1), &points)).collect::<Vec<_>>()
    {
        if count < 2 && !relations.points.is_empty() || count >= 2 && holds(index) {
            points.extend((count >= 2).then_some((Place::Free(index), name.span)));
        } else if count >= 2 {
            return Err(Diagnostic::at(name.span, "no condition holds at this free point")
                .help("add one, or declare the name `unknown` if it is not a point"));
        }
    }
    if points.len() < 2 {
        let help = "add a condition at the other end, such as `u(1) = 0`, `u(inf) = 0` or `u(s) = 0` with `free s`; or write `domain 0, 1`";
        return Err(match points.first() {
            Some((_, span)) => Diagnostic::at(*span, "the conditions name only one end").help(help),
            None => Diagnostic::new("the problem has no conditions").help("add them, as in `u(0) = 0; u(inf) = 1`"),
        });
    }
    let is_free_end =
        |point: &NamedPlace| matches!(point.0, Place::Free(_)) && ends.is_some_and(|ends| ends.contains(point));
    let (free, mut ordered): (Vec<NamedPlace>, Vec<NamedPlace>) =
        points.into_iter().filter(|point| !is_free_end(point)).partition(|point| matches!(point.0, Place::Free(_)));
    let by_position = |a: &NamedPlace, b: &NamedPlace| {
        nominal.position(a.0).unwrap_or(0.0).total_cmp(&nominal.position(b.0).unwrap_or(0.0))
    };
    ordered.order_by(by_position);
    if let Some([left, right]) = ends {
        ordered.splice(..0, is_free_end(&left).then_some(left));
        ordered.extend(is_free_end(&right).then_some(right));
    }
    place_free(source, nominal, &relations.order, &mut ordered, free)?;
    for &named in &relations.loaded_points {
        if !nominal.is_among(named.0, &ordered) {
            let position = nominal.position(named.0);
            let is_after = |point: &NamedPlace| {
                nominal.position(point.0).map_or(point == &ordered[ordered.len() - 1], |at| Some(at) > position)
            };
            let at = ordered
                .iter()
                .position(is_after)
                .filter(|&at| at > 0)
                .ok_or_else(|| outside(source, named, &ordered))?;
            ordered.insert(at, named);
        }
    }
    if let Some(ends) = ends {
        let stray = [ordered[0], ordered[ordered.len() - 1]].into_iter().find(|end| !ends.contains(end));
        stray.map_or(Ok(()), |stray| Err(outside(source, stray, &ends)))?;
    }
    for &(side, end) in &relations.single_ends {
        let outermost = ordered[side as usize * (ordered.len() - 1)];
        if !outermost.0.coincides(end.0, nominal.graph) {
            return Err(Diagnostic::at(outermost.1, "this point is outside the interval")
                .label(end.1, "which ends here")
                .help("move the point, or widen the interval"));
        }
    }
    Ok(Domain::new(ordered.into_iter().map(|(place, span)| Point { place, label: span.spelling(source.text), span })))
}

fn declared_ends(nominal: &NominalValues, ends: &[NamedPlace]) -> Result<Option<[NamedPlace; 2]>, Diagnostic> {
    match *ends {
        [] => Ok(None),
        [left, right] => {
            let is_reversed =
                nominal.position(left.0).zip(nominal.position(right.0)).is_some_and(|(left, right)| left >= right);
            let fault = || {
                Diagnostic::at(left.1.to(right.1), "the ends of the domain are out of order")
                    .help("write the smaller first")
            };
            let is_wrong = is_reversed
                || left.0 == right.0
                || left.0 == Place::Infinite(Side::Right)
                || right.0 == Place::Infinite(Side::Left);
            if is_wrong { Err(fault()) } else { Ok(Some([left, right])) }
        }
        [.., last] => Err(Diagnostic::at(last.1, "a domain has two ends").help("write one line such as `domain 0, 1`")),
    }
}

fn outside(source: ModelSource, (_, span): NamedPlace, points: &[NamedPlace]) -> Diagnostic {
    let [left, right] = [points[0], points[points.len() - 1]].map(|end| end.1.quote(source.text));
    Diagnostic::at(span, "this point is outside the interval")
        .help(format!("choose one between {left} and {right}, or widen the `domain`"))
}

/// Each goes where its guess puts it. Without one it goes beside the free point before it, into the only gap, or to the
/// right of the only other point, as far as the `order` that ranges and bounds give allows that.
fn place_free(
    source: ModelSource,
    nominal: &NominalValues,
    order: &[[Option<Place>; 2]],
    ordered: &mut Vec<NamedPlace>,
    mut free: Vec<NamedPlace>,
) -> Result<(), Diagnostic> {
    free.order_by_key(|point| if let Place::Free(index) = point.0 { index } else { 0 });
    let anchors = ordered.clone();
    let gap_of = |point: &NamedPlace| {
        let guess = nominal.position(point.0)?;
        let is_before =
            |(at, anchor): (usize, &NamedPlace)| nominal.position(anchor.0).map_or(at == 0, |anchor| anchor <= guess);
        Some(anchors.iter().enumerate().filter(|&entry| is_before(entry)).count())
    };
    let only_gap = match anchors[..] {
        [] | [(Place::Infinite(Side::Right), _)] => Some(0),
        [_] | [_, _] => Some(1),
        _ => None,
    };
    let mut last: Option<(usize, NamedPlace)> = None;
    for (count, named) in free.iter().enumerate() {
        let name = clip(&named.1.spelling(source.text));
        let usual = last.map(|last| last.0).or_else(|| free[count..].iter().find_map(gap_of)).or(only_gap);
        let allowed = allowed_gaps(nominal, order, &anchors, [&free[..=count], &free[count..]]);
        let is_inner = |gap: &&usize| (1..anchors.len()).contains(gap);
        let ordered_gap = match (&allowed[..], &Vec::from_iter(allowed.iter().filter(is_inner))[..]) {
            _ if order.is_empty() || allowed.is_empty() || usual.is_some_and(|usual| allowed.contains(&usual)) => usual,
            ([only], _) | (_, &[only]) => Some(*only),
            _ => None,
        };
        let gap = gap_of(named).or(ordered_gap);
        let gap = gap.ok_or_else(|| {
            Diagnostic::at(named.1, format!("`{name}` could lie between any two of the other points"))
                .help(format!("say where: `guess {name} = …`"))
        })?;
        let is_back = |(_, before): &(usize, NamedPlace)| {
            nominal.position(before.0).zip(nominal.position(named.0)).is_some_and(|(a, b)| a >= b)
        };
        if let Some((_, before)) = last.filter(|last| gap < last.0 || is_back(last)) {
            return Err(Diagnostic::at(named.1, "the guesses put the free points out of order")
                .label(before.1, "declared before it")
                .help("declare free points from left to right"));
        }
        ordered.insert(gap + count, *named);
        last = Some((gap, *named));
    }
    Ok(())
}

/// The gaps between the anchors that a free point can lie in. `neighbours` are the free points up to it, and from it on.
fn allowed_gaps(
    nominal: &NominalValues,
    order: &[[Option<Place>; 2]],
    anchors: &[NamedPlace],
    neighbours: [&[NamedPlace]; 2],
) -> Vec<usize> {
    let has_room = |gap: usize, side: Side| {
        let (here, there) = (side as usize, side.other() as usize);
        let is_neighbour = |pair: &&[Option<Place>; 2]| neighbours[here].iter().any(|free| Some(free.0) == pair[there]);
        // The anchor that ends the gap on the other side must lie beyond whatever is on this side of the point.
        let closing = (gap + there).checked_sub(1).and_then(|index| anchors.get(index));
        let is_outermost = gap == here * anchors.len();
        let is_closed =
            is_outermost && anchors.get(gap.saturating_sub(here)).is_some_and(|end| end.0.fixed().is_none());
        !is_closed
            && order.iter().filter(is_neighbour).all(|pair| match pair[here] {
                Some(limit) => {
                    let positions = nominal.position(limit).zip(closing.and_then(|anchor| nominal.position(anchor.0)));
                    positions.is_none_or(|(limit, anchor)| (anchor - limit) * side.inward() > 0.0)
                }
                None => !is_outermost,
            })
    };
    (0..=anchors.len()).filter(|&gap| Side::BOTH.into_iter().all(|side| has_room(gap, side))).collect()
}
