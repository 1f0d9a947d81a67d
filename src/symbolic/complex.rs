//! Complex arithmetic on pairs of real expressions. The functions take their principal values, with the argument in
//! (−π, π].

use super::{Binary, Exact, Expr, Function, Graph, Node, Special};

/// A whole power up to this one is multiplied out, and so has no branch cut.
const HIGHEST_WHOLE_POWER: u64 = 1 << 20;

/// re + i·im. Without `im` it is real as it is written, and not only for the present values of the parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ComplexExpr {
    pub re: Expr,
    pub im: Option<Expr>,
}

impl From<Expr> for ComplexExpr {
    fn from(re: Expr) -> Self {
        Self { re, im: None }
    }
}

impl ComplexExpr {
    pub const ONE: Self = Self { re: Expr::ONE, im: None };
    pub const I: Self = Self::new(Expr::ZERO, Expr::ONE);

    pub const fn new(re: Expr, im: Expr) -> Self {
        Self { re, im: Some(im) }
    }

    pub fn as_real(self) -> Option<Expr> {
        self.im.is_none().then_some(self.re)
    }

    /// One or two.
    pub fn parts(self) -> impl Iterator<Item = Expr> {
        [self.re].into_iter().chain(self.im)
    }

    pub fn both(self) -> [Expr; 2] {
        [self.re, self.im.unwrap_or(Expr::ZERO)]
    }

    /// For an operation that is linear over the real numbers.
    pub fn map(self, mut image: impl FnMut(Expr) -> Expr) -> Self {
        Self { re: image(self.re), im: self.im.map(image) }
    }

    pub fn try_map<E>(self, mut image: impl FnMut(Expr) -> Result<Expr, E>) -> Result<Self, E> {
        Ok(Self { re: image(self.re)?, im: self.im.map(image).transpose()? })
    }

    pub fn sum(graph: &mut Graph, terms: &[Self]) -> Self {
        let re = graph.sum(&Vec::from_iter(terms.iter().map(|term| term.re)));
        let imaginary = Vec::from_iter(terms.iter().filter_map(|term| term.im));
        Self { re, im: (!imaginary.is_empty()).then(|| graph.sum(&imaginary)) }
    }

    pub fn plus(self, graph: &mut Graph, other: Self) -> Self {
        Self::sum(graph, &[self, other])
    }

    pub fn minus(self, graph: &mut Graph, other: Self) -> Self {
        let ([a, b], [c, d]) = (self.both(), other.both());
        Self { re: graph.sub(a, c), im: self.im.or(other.im).map(|_| graph.sub(b, d)) }
    }

    pub fn conjugate(self, graph: &mut Graph) -> Self {
        Self { im: self.im.map(|im| graph.neg(im)), ..self }
    }

    pub fn times(self, graph: &mut Graph, other: Self) -> Self {
        match (self.im, other.im) {
            (None, _) => other.map(|part| graph.mul(self.re, part)),
            (_, None) => self.map(|part| graph.mul(part, other.re)),
            (Some(b), Some(d)) => {
                let [ac, bd, ad, bc] =
                    [(self.re, other.re), (b, d), (self.re, d), (b, other.re)].map(|(x, y)| graph.mul(x, y));
                Self::new(graph.sub(ac, bd), graph.add(ad, bc))
            }
        }
    }

    pub fn over(self, graph: &mut Graph, below: Self) -> Self {
        let (turned, divisor) = match below.both() {
            [real, Expr::ZERO] => (Self { im: self.im.or(below.im), ..self }, real),
            [Expr::ZERO, imaginary] => (self.quarter_turn(graph, -1), imaginary),
            _ => {
                let conjugate = below.conjugate(graph);
                (self.times(graph, conjugate), below.squared_modulus(graph))
            }
        };
        turned.map(|part| graph.div(part, divisor))
    }

    /// Times i or −i.
    fn quarter_turn(self, graph: &mut Graph, way: i64) -> Self {
        let [a, b] = self.both();
        if way > 0 { Self::new(graph.neg(b), a) } else { Self::new(b, graph.neg(a)) }
    }

    pub fn squared_modulus(self, graph: &mut Graph) -> Expr {
        let squares = self.both().map(|part| graph.mul(part, part));
        graph.sum(&squares)
    }

    /// The a + i·b of which `squared_modulus` made this a² + b².
    pub fn of_squared_modulus(graph: &Graph, sum: Expr) -> Option<Self> {
        let root = |square| match *graph.node(square) {
            Node::Binary(Binary::Mul, a, b) if a == b => Some(a),
            _ => None,
        };
        let Node::Binary(Binary::Add, a, b) = *graph.node(sum) else { return None };
        Some(Self::new(root(a)?, root(b)?))
    }

    pub fn modulus(self, graph: &mut Graph) -> Expr {
        match self.both() {
            [only, Expr::ZERO] | [Expr::ZERO, only] => graph.call(Function::Abs, only),
            _ => {
                let square = self.squared_modulus(graph);
                graph.sqrt(square)
            }
        }
    }

    pub fn argument(self, graph: &mut Graph) -> Expr {
        match self.both() {
            [re, Expr::ZERO] if graph.value(re).is_some_and(|value| value >= 0.0) => Expr::ZERO,
            [re, im] => graph.binary(Binary::Special(Special::Atan2), im, re),
        }
    }

    pub fn power(self, graph: &mut Graph, exponent: Self) -> Self {
        let whole = exponent.as_real().and_then(|exponent| graph.exact(exponent)?.to_integer());
        match (self.as_real(), exponent.as_real(), whole.filter(|whole| whole.unsigned_abs() <= HIGHEST_WHOLE_POWER)) {
            (Some(base), Some(exponent), _) => real_power(graph, base, exponent).into(),
            (.., Some(whole)) => {
                let power = self.whole_power(graph, whole.unsigned_abs());
                if whole < 0 { Self::ONE.over(graph, power) } else { power }
            }
            (_, Some(exponent), _) => {
                let (modulus, argument) = (self.modulus(graph), self.argument(graph));
                let (size, angle) = (real_power(graph, modulus, exponent), graph.mul(exponent, argument));
                self.exact_turn(graph, exponent)
                    .unwrap_or_else(|| on_circle(graph, angle))
                    .map(|part| graph.mul(size, part))
            }
            _ => self.logarithm(graph).times(graph, exponent).exponential(graph),
        }
    }

    fn whole_power(self, graph: &mut Graph, count: u64) -> Self {
        if count <= 1 {
            return if count == 0 { Self::new(Expr::ONE, Expr::ZERO) } else { self };
        }
        let half = self.whole_power(graph, count / 2);
        let square = half.times(graph, half);
        if count % 2 == 1 { square.times(graph, self) } else { square }
    }

    /// e^(i·p·arg z) for a number z on an axis, if p·arg z is a multiple of π/4. So √−4 has no real part at all.
    fn exact_turn(self, graph: &mut Graph, exponent: Expr) -> Option<Self> {
        let eighths = match self.both().map(|part| graph.value(part)) {
            [Some(re), Some(0.0)] => 4 * i64::from(re < 0.0),
            [Some(0.0), Some(im)] => 2 * im.signum() as i64,
            _ => return None,
        };
        let eighths = (graph.exact(exponent)? * &Exact::integer(eighths)).to_integer()?.rem_euclid(8);
        let half = graph.number(Exact::ratio(1, 2));
        let root = graph.sqrt(half);
        let first = if eighths % 2 == 1 { Self::new(root, root) } else { Self::new(Expr::ONE, Expr::ZERO) };
        Some((0..eighths / 2).fold(first, |turn, _| turn.quarter_turn(graph, 1)))
    }

    pub fn root(self, graph: &mut Graph) -> Self {
        let half = graph.number(Exact::ratio(1, 2));
        self.power(graph, half.into())
    }

    fn exponential(self, graph: &mut Graph) -> Self {
        let [a, b] = self.both();
        let size = if a == Expr::ZERO { Expr::ONE } else { graph.call(Function::Exp, a) };
        on_circle(graph, b).map(|part| graph.mul(size, part))
    }

    fn logarithm(self, graph: &mut Graph) -> Self {
        let modulus = self.modulus(graph);
        Self::new(
            if modulus == Expr::ONE { Expr::ZERO } else { graph.call(Function::Ln, modulus) },
            self.argument(graph),
        )
    }

    /// `None` if the function is not available for complex numbers.
    pub fn call(self, graph: &mut Graph, function: Function) -> Option<Self> {
        use Function::*;
        let Some(b) = self.im else { return Some(graph.call(function, self.re).into()) };
        let (a, one) = (self.re, Self::ONE);
        // A circular function is a hyperbolic one of i·z.
        let mut turned = |hyperbolic| self.quarter_turn(graph, 1).call(graph, hyperbolic);
        Some(match function {
            Cos => turned(Cosh)?,
            Sin => turned(Sinh)?.quarter_turn(graph, -1),
            Tan => turned(Tanh)?.quarter_turn(graph, -1),
            Asin => turned(Asinh)?.quarter_turn(graph, -1),
            Atan => turned(Atanh)?.quarter_turn(graph, -1),
            Acos => {
                let (right_angle, sine) = (Self::I.argument(graph), self.call(graph, Asin)?);
                Self::from(right_angle).minus(graph, sine)
            }
            Exp => self.exponential(graph),
            Ln => self.logarithm(graph),
            Log10 => {
                let ten = graph.integer(10);
                let unit = graph.call(Ln, ten);
                self.logarithm(graph).over(graph, unit.into())
            }
            Abs => self.modulus(graph).into(),
            Sign => {
                let modulus = self.modulus(graph);
                self.over(graph, modulus.into())
            }
            Sinh | Cosh => {
                let [cos, sin] = on_circle(graph, b).both();
                let [same, other] =
                    if function == Sinh { [Sinh, Cosh] } else { [Cosh, Sinh] }.map(|of| hyperbolic(graph, of, a));
                Self::new(graph.mul(same, cos), graph.mul(other, sin))
            }
            // sinh z and cosh z are divided by cosh a, which would overflow.
            Tanh | Coth | Sech | Csch => {
                let ([cos, sin], [tanh, sech]) =
                    (on_circle(graph, b).both(), [Tanh, Sech].map(|of| hyperbolic(graph, of, a)));
                let (sinh, cosh) = (Self::new(graph.mul(tanh, cos), sin), Self::new(cos, graph.mul(tanh, sin)));
                let above = match function {
                    Tanh => sinh,
                    Coth => cosh,
                    _ => sech.into(),
                };
                above.over(graph, if matches!(function, Tanh | Sech) { cosh } else { sinh })
            }
            Asinh => {
                let root = self.times(graph, self).plus(graph, one).root(graph);
                self.plus(graph, root).logarithm(graph)
            }
            Acosh => {
                let [above, below] = [self.plus(graph, one), self.minus(graph, one)].map(|square| square.root(graph));
                above.times(graph, below).plus(graph, self).logarithm(graph)
            }
            Atanh => {
                let [above, below] = [one.plus(graph, self), one.minus(graph, self)].map(|part| part.logarithm(graph));
                above.minus(graph, below).map(|part| graph.scale(&Exact::ratio(1, 2), part))
            }
            Step | DomainGuard | Erf | Erfc | Gamma => return None,
        })
    }
}

/// cos θ + i·sin θ
fn on_circle(graph: &mut Graph, angle: Expr) -> ComplexExpr {
    match angle {
        Expr::ZERO => ComplexExpr::new(Expr::ONE, Expr::ZERO),
        _ => ComplexExpr::new(graph.call(Function::Cos, angle), graph.call(Function::Sin, angle)),
    }
}

fn hyperbolic(graph: &mut Graph, function: Function, of: Expr) -> Expr {
    match (of, function) {
        (Expr::ZERO, Function::Cosh | Function::Sech) => Expr::ONE,
        (Expr::ZERO, _) => Expr::ZERO,
        _ => graph.call(function, of),
    }
}

/// A power of √(a² + b²) is one of a² + b². So |u|² is a polynomial, which is smooth at u = 0.
fn real_power(graph: &mut Graph, base: Expr, exponent: Expr) -> Expr {
    match *graph.node(base) {
        Node::Binary(Binary::Pow, sum, inner) if ComplexExpr::of_squared_modulus(graph, sum).is_some() => {
            let exponent = graph.mul(inner, exponent);
            graph.pow(sum, exponent)
        }
        _ => graph.pow(base, exponent),
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::{ComplexExpr, Function, Graph};

    fn number(graph: &mut Graph, z: Complex64) -> ComplexExpr {
        ComplexExpr::new(graph.float(z.re), graph.float(z.im))
    }

    fn assert_is(graph: &Graph, found: ComplexExpr, exact: Complex64, what: &str) {
        let [re, im] = found.both().map(|part| graph.value(part).unwrap());
        assert!((Complex64::new(re, im) - exact).norm() <= 1e-13 * exact.norm(), "{what}: {re} + {im}i, not {exact}");
    }

    #[test]
    fn functions_take_their_principal_values_in_every_quadrant() {
        use Function::*;
        type Known = fn(Complex64) -> Complex64;
        let known: [(Function, Known); 19] = [
            (Sin, Complex64::sin),
            (Cos, Complex64::cos),
            (Tan, Complex64::tan),
            (Asin, Complex64::asin),
            (Acos, Complex64::acos),
            (Atan, Complex64::atan),
            (Sinh, Complex64::sinh),
            (Cosh, Complex64::cosh),
            (Tanh, Complex64::tanh),
            (Sech, |z| z.cosh().inv()),
            (Csch, |z| z.sinh().inv()),
            (Coth, |z| z.tanh().inv()),
            (Asinh, Complex64::asinh),
            (Acosh, Complex64::acosh),
            (Atanh, Complex64::atanh),
            (Exp, Complex64::exp),
            (Ln, Complex64::ln),
            (Log10, Complex64::log10),
            (Sign, |z| z / z.norm()),
        ];
        let graph = &mut Graph::default();
        for z in [(0.3, 1.7), (-2.1, 0.4), (-0.6, -0.2), (1.4, -3.0)].map(|(re, im)| Complex64::new(re, im)) {
            for (function, exact) in known {
                let found = number(graph, z).call(graph, function).unwrap();
                assert_is(graph, found, exact(z), function.name());
            }
            for exponent in [-3.0, 0.0, 0.5, 5.0, -1.25] {
                let power = graph.float(exponent).into();
                let found = number(graph, z).power(graph, power);
                assert_is(graph, found, z.powf(exponent), "a real power");
            }
            let exponent = number(graph, z.conj());
            let found = number(graph, z).power(graph, exponent);
            assert_is(graph, found, z.powc(z.conj()), "a complex power");
        }
    }

    #[test]
    fn a_root_of_a_negative_number_is_imaginary_and_a_far_tangent_is_finite() {
        let graph = &mut Graph::default();
        let root = number(graph, Complex64::new(-4.0, 0.0)).root(graph);
        assert_eq!(root.both().map(|part| graph.value(part)), [Some(0.0), Some(2.0)]);
        let far = number(graph, Complex64::new(900.0, 1.0)).call(graph, Function::Tanh).unwrap();
        assert_is(graph, far, Complex64::ONE, "tanh");
    }
}
