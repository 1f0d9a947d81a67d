//! Complex results, which the numbers hold as two real ones.

use crate::language::model::{pairs, whole_name};

/// A real result or column, or the two parts of a complex one, by index.
#[derive(Clone, Copy)]
pub struct Quantity<'a> {
    pub name: &'a str,
    pub re: usize,
    pub im: Option<usize>,
}

/// Those with these indices, in their order. A part without its other one stands as it is.
pub fn quantities<'a>(names: &'a [String], indices: &[usize]) -> Vec<Quantity<'a>> {
    let pairs = pairs(indices.iter().map(|&index| names[index].as_str()));
    let quantity = |(place, &index): (usize, &usize)| match pairs.iter().find(|pair| pair.contains(&place)) {
        Some(&[re, im]) => {
            (place == re).then(|| Quantity { name: whole_name(&names[index]), re: index, im: Some(indices[im]) })
        }
        None => Some(Quantity { name: &names[index], re: index, im: None }),
    };
    indices.iter().enumerate().filter_map(quantity).collect()
}
