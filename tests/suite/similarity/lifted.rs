//! An ordinary problem with a known solution, lifted to a partial one by a random group.

use proptest::prelude::*;

use crate::common::{assert_near, fbpc, iterate, seeded, solve};

/// The equation in F, P = F′, Q = F″ and the variable E, and its solution.
type Ordinary = (&'static str, fn(f64) -> f64);

const ORDINARY: [Ordinary; 5] = [
    ("Q + 2*F*P", f64::tanh),
    ("Q + 2*E*P", libm::erf),
    ("Q - 6*F^2", |eta| (1.0 + eta).powi(-2)),
    ("Q + P - 2*F", |eta| (-2.0 * eta).exp()),
    ("Q - 2*F^3", |eta| 1.0 / (1.0 + eta)),
];

#[derive(Clone, Copy, Debug)]
enum Group {
    /// u − u₀ = τᵃ·F(x/τᵇ), with τ = t + shift.
    Scaling { shift: f64 },
    /// The same with τ = eᵗ.
    Spiral,
    /// u − u₀ = F(x − b·t)
    Wave,
}

#[derive(Clone, Copy, Debug)]
struct Lift {
    ordinary: usize,
    group: Group,
    a: f64,
    b: f64,
    centre: f64,
    /// The factor of the terms that vanish on every invariant function. They bring in u_t.
    coupling: f64,
}

impl Lift {
    /// With one more term in the equation. The report is u(1.5, 0.5).
    fn text(&self, term: &str) -> String {
        let Self { a, b, centre, coupling, .. } = *self;
        let (equation, solution) = ORDINARY[self.ordinary];
        let excess = format!("(u - ({centre}))");
        let (size, width, eta, wall, vanishing) = match self.group {
            Group::Scaling { shift } => {
                let [size, width] = [a, b].map(|power| format!("(t + {shift})^({power})"));
                let vanishing = format!("(t + {shift})*u_t - ({a})*{excess} + ({b})*x*u_x");
                (size, width.clone(), format!("x/{width}"), "0".to_owned(), vanishing)
            }
            Group::Spiral => {
                let [size, width] = [a, b].map(|rate| format!("exp(({rate})*t)"));
                (
                    size,
                    width.clone(),
                    format!("x/{width}"),
                    "0".to_owned(),
                    format!("u_t - ({a})*{excess} + ({b})*x*u_x"),
                )
            }
            Group::Wave => {
                ("1".into(), "1".into(), format!("x - ({b})*t"), format!("({b})*t"), format!("u_t + ({b})*u_x"))
            }
        };
        let lifted = String::from_iter(equation.chars().map(|letter| match letter {
            'F' => format!("({excess}/{size})"),
            'P' => format!("({width}*u_x/{size})"),
            'Q' => format!("({width}*{width}*u_xx/{size})"),
            'E' => format!("({eta})"),
            other => other.to_string(),
        }));
        let [near, far] = [0.0, f64::INFINITY].map(|eta| format!("{centre} + {}*{size}", solution(eta)));
        format!(
            "var x, t\n{lifted}{term} = {coupling}*({vanishing})/{size}\nu({wall}, t) = {near}\nu(inf, t) = {far}\n\
             report value = u(1.5, 0.5)"
        )
    }

    fn value(&self) -> f64 {
        let (solution, time) = (ORDINARY[self.ordinary].1, 0.5_f64);
        let scaled = |tau: f64| tau.powf(self.a) * solution(1.5 / tau.powf(self.b));
        self.centre
            + match self.group {
                Group::Scaling { shift } => scaled(time + shift),
                Group::Spiral => scaled(time.exp()),
                Group::Wave => solution(1.5 - self.b * time),
            }
    }
}

fn lifts() -> impl Strategy<Value = Lift> {
    let quarters = || (-8..=8).prop_filter("not zero", |&count| count != 0).prop_map(|count| f64::from(count) / 4.0);
    let group = prop_oneof![
        2 => (0..3).prop_map(|shift| Group::Scaling { shift: f64::from(shift) }),
        1 => Just(Group::Spiral),
        1 => Just(Group::Wave),
    ];
    (0..ORDINARY.len(), group, quarters(), quarters(), -2..=2, 1..=4).prop_map(
        |(ordinary, group, a, b, centre, coupling)| Lift {
            ordinary,
            group,
            a,
            b,
            centre: f64::from(centre),
            coupling: f64::from(coupling) / 2.0,
        },
    )
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn the_answer_comes_back(lift in lifts()) {
        let solution = solve(&lift.text(""), &iterate());
        assert_near(solution.value("value").unwrap(), lift.value(), 1e-9);
        let name = match lift.group {
            Group::Scaling { .. } => "scaling",
            Group::Spiral => "spiral",
            Group::Wave => "translation",
        };
        prop_assert_eq!(solution.reduction().unwrap().group().to_owned(), name);
    }
}

proptest! {
    #![proptest_config(seeded(32))]

    /// No lift keeps a product of powers of x and t with these exponents, nor any sine.
    #[test]
    fn a_term_that_breaks_the_group_is_named(lift in lifts(), term in prop::sample::select(vec!["0.3*x^(1/7)*t^(1/3)*u_x", "sin(t)*u_x"])) {
        let run = fbpc("solve - --iterate --json", lift.text(&format!(" + {term}")));
        prop_assert_eq!(run.code, 3, "{}", run.err);
        let obstacles = run.json()["obstacles"].as_array().unwrap().clone();
        prop_assert!(obstacles.iter().any(|obstacle| obstacle["source"] == term), "{}", run.err);
    }
}
