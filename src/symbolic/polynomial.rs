//! Sums of products of atoms, with exact coefficients and exponents.

use std::cmp::Ordering;

use super::Exact;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct AtomId(pub(super) usize);

/// Atoms with their non-zero exponents, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Monomial(pub(super) Vec<(AtomId, Exact)>);

/// Distinct monomials with their non-zero coefficients, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial(pub(super) Vec<(Monomial, Exact)>);

/// Merges two sorted lists, adding the numbers of equal keys and dropping zeros.
fn merge<K: Ord + Clone>(a: &[(K, Exact)], b: &[(K, Exact)]) -> Vec<(K, Exact)> {
    merge_with(a, b, |a, b| Some(a + b).filter(|sum| !sum.is_zero()))
}

/// The same for any `sum`, which is `None` where it is zero.
pub(super) fn merge_with<K: Ord + Clone, T: Clone>(
    a: &[(K, T)],
    b: &[(K, T)],
    sum: impl Fn(&T, &T) -> Option<T>,
) -> Vec<(K, T)> {
    let mut merged = Vec::with_capacity(a.len() + b.len());
    let (mut i, mut j) = (0, 0);
    while i < a.len() && j < b.len() {
        let order = a[i].0.cmp(&b[j].0);
        match order {
            Ordering::Less => merged.push(a[i].clone()),
            Ordering::Greater => merged.push(b[j].clone()),
            Ordering::Equal => merged.extend(sum(&a[i].1, &b[j].1).map(|sum| (a[i].0.clone(), sum))),
        }
        i += usize::from(order.is_le());
        j += usize::from(order.is_ge());
    }
    merged.extend_from_slice(&a[i..]);
    merged.extend_from_slice(&b[j..]);
    merged
}

impl Monomial {
    pub(super) fn power(atom: AtomId, exponent: Exact) -> Self {
        Self(if exponent.is_zero() { Vec::new() } else { vec![(atom, exponent)] })
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        Self(merge(&self.0, &other.0))
    }

    pub(super) fn exponent(&self, atom: AtomId) -> Exact {
        self.0.binary_search_by_key(&atom, |factor| factor.0).map_or(Exact::ZERO, |at| self.0[at].1.clone())
    }
}

impl Polynomial {
    pub(super) fn term(monomial: Monomial, coefficient: Exact) -> Self {
        Self(if coefficient.is_zero() { Vec::new() } else { vec![(monomial, coefficient)] })
    }

    pub(super) fn constant(value: Exact) -> Self {
        Self::term(Monomial::default(), value)
    }

    pub(super) fn collect(mut terms: Vec<(Monomial, Exact)>) -> Self {
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 = &kept.1 + &later.1;
            }
            same
        });
        terms.retain(|term| !term.1.is_zero());
        Self(terms)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn term_count(&self) -> usize {
        self.0.len()
    }

    /// Each term on its own, those with the most factors first.
    pub fn terms(&self) -> Vec<Self> {
        let mut terms: Vec<_> = self.0.iter().map(|term| Self(vec![term.clone()])).collect();
        terms.sort_by_key(|term| std::cmp::Reverse(term.size()));
        terms
    }

    /// The cost of handling it: a long coefficient takes as much time as many factors.
    pub(super) fn size(&self) -> usize {
        self.0.iter().map(|term| term.0.0.len() + if term.1.to_ratio().is_some() { 1 } else { 16 }).sum()
    }

    pub fn as_constant(&self) -> Option<Exact> {
        match self.0.as_slice() {
            [] => Some(Exact::ZERO),
            [(monomial, value)] if monomial.0.is_empty() => Some(value.clone()),
            _ => None,
        }
    }

    /// The number that `other` must be multiplied by to give this, if there is one other than zero.
    pub fn ratio_to(&self, other: &Self) -> Option<Exact> {
        let ratio = &self.0.first()?.1 / &other.0.first()?.1;
        (other.scaled(&ratio) == *self).then_some(ratio)
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self(merge(&self.0, &other.0))
    }

    pub fn scaled(&self, factor: &Exact) -> Self {
        if factor.is_zero() {
            return Self::default();
        }
        Self(self.0.iter().map(|(monomial, value)| (monomial.clone(), value * factor)).collect())
    }
}
