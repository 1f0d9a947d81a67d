//! A static that is computed when it is first used, without a lock.
//!
//! A process may fork while one of its threads fills a `LazyLock`, and the child then waits for that thread for ever. Here each thread
//! that comes early computes the value, and the first to finish sets it.

use once_cell::race::OnceBox;

pub struct Lazy<T> {
    value: OnceBox<T>,
    compute: fn() -> T,
}

impl<T> Lazy<T> {
    pub const fn new(compute: fn() -> T) -> Self {
        Self { value: OnceBox::new(), compute }
    }
}

impl<T> std::ops::Deref for Lazy<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.value.get_or_init(|| Box::new((self.compute)()))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::Lazy;

    #[test]
    fn no_thread_waits_for_another_that_is_computing() {
        static BOTH_INSIDE: Barrier = Barrier::new(2);
        static VALUE: Lazy<bool> = Lazy::new(|| BOTH_INSIDE.wait().is_leader());
        let other = std::thread::spawn(|| *VALUE);
        assert_eq!(*VALUE, other.join().unwrap());
    }
}
