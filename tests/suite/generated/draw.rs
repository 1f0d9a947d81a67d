//! The random choices of one case.
//!
//! Every number has three digits, so it prints as a short decimal: the text holds that decimal exactly, and the
//! reference its nearest double. A derived number goes into the text as an expression, or through `short`.

use std::ops::Range;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

pub fn short(number: f64) -> f64 {
    format!("{number:.2e}").parse().unwrap()
}

pub struct Draw(TestRunner);

impl Draw {
    /// Each case has its own stream, so it is the same however many others run.
    pub fn new(seed: u64, index: usize) -> Self {
        let key = [seed, index as u64, 0, 0].map(u64::to_le_bytes);
        Self(TestRunner::new_with_rng(Config::default(), TestRng::from_seed(RngAlgorithm::ChaCha, key.as_flattened())))
    }

    pub fn uniform(&mut self, range: Range<f64>) -> f64 {
        short(self.0.rng().random_range(range))
    }

    /// Uniform in the logarithm.
    pub fn spread(&mut self, range: Range<f64>) -> f64 {
        short(self.0.rng().random_range(range.start.ln()..range.end.ln()).exp())
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.0.rng().random_ratio(1, count)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.rng().random_range(0..choices.len())]
    }

    pub fn shuffled(&mut self, statements: Vec<String>) -> Vec<String> {
        Just(statements).prop_shuffle().new_tree(&mut self.0).unwrap().current()
    }
}
