//! Hostile input: a quick refusal that names the limit, or a solution; never a panic.

use std::cell::Cell;
use std::fmt::Write;

use fbpc::{Options, Problem};
use proptest::prelude::*;

use crate::common::{assert_near, fbpc, files, seeded};

const ENDS: &str = "\nu(0) = 1; u(inf) = 0\n";

fn chain(length: usize, link: impl Fn(&str) -> String) -> String {
    let mut text = "let a0 = u\n".to_owned();
    (1..=length).for_each(|index| writeln!(text, "let a{index} = {}", link(&format!("a{}", index - 1))).unwrap());
    text + &format!("u'' = a{length}")
}

/// Small as a graph, but each equation holds the whole sum.
fn sharing_one_sum(equations: usize) -> String {
    let sum: Vec<_> = (1..7000).map(|index| format!("sin({index}*u)")).collect();
    let others: String = (1..equations).map(|index| format!("v{index}' = big; v{index}(0) = 0\n")).collect();
    format!("let big = {}\n{others}u'' = big", sum.join(" + "))
}

fn many_corners() -> String {
    (1..3000).map(|index| format!("max(x - {index}, 0)^2")).collect::<Vec<_>>().join(" + ")
}

#[test]
fn each_limit_is_a_short_refusal() {
    let refused = [
        (format!("u'' = {}u{}", "(".repeat(100_000), ")".repeat(100_000)), "limit of 200"),
        (format!("u'' = {}u", "u^".repeat(100_000)), "limit of 200"),
        (format!("u'' = u{}", "²'".repeat(100_000)), "limit of 200"),
        (format!("u{} = u", "'".repeat(201)), "limit of 200"),
        ("d^99999999999u/dx^99999999999 = u".to_owned(), "limit of 200"),
        (format!("u'' = u #{}", " ".repeat(1 << 20)), "1 MiB"),
        (chain(60, |last| format!("{last}*sin({last})")), "a million nodes"),
        (format!("u'' = {}exp(x*u)/x{}", "(sin(".repeat(40), "))'".repeat(40)), "a million nodes"),
        (sharing_one_sum(60), "a million nodes"),
        (format!("u'' = ({})''", many_corners()), "limit of work"),
        ((0..300).map(|index| format!("unknown k{index}\n")).collect::<String>() + "u'' = u", "limit of 200"),
        ("u'' = 9^9^9^9*u".to_owned(), "beyond the range"),
        ("u'' = 1e999999999*u".to_owned(), "outside the range"),
        ("param k = sqrt(-1); u'' = k*u".to_owned(), "not a number"),
        ("let a = b; let b = a; u'' = a".to_owned(), "in terms of itself"),
        (format!("u'' = {} + ?", vec!["u"; 200_000].join(" + ")), "unexpected `?`"),
        (format!("u'' = {}", "q".repeat(500_000)), "unknown name"),
        (format!("u'' = {}u{}", r"\frac{".repeat(50_000), "}{1}".repeat(50_000)), "limit of 200"),
        (format!("u'' = {}u", r"\sqrt".repeat(100_000) + " "), "limit of 200"),
        (format!("u'' = {}u", r"\sin ".repeat(100_000)), "limit of 200"),
        (format!("u'' = {}u{}", r"\left|".repeat(50_000), r"\right|".repeat(50_000)), "limit of 200"),
        (format!("{}u = u", r"\frac{d}{dx}".repeat(50_000)), "limit of 200"),
        (format!("u^{{{}}} = u", r"\prime".repeat(100_000)), "limit of 200"),
        (format!("{}u{} = u", "D(".repeat(100_000), ")".repeat(100_000)), "limit of 200"),
        ("diff(u, x$99999999999) = u".to_owned(), "limit of 200"),
        (
            r"\def\a#1{#1#1#1#1#1#1#1#1}".to_owned() + &format!("\nu'' = {}u{}", r"\a{".repeat(40), "}".repeat(40)),
            "expands without end",
        ),
        (format!(r"u'' = \{}", "q".repeat(500_000)), "unknown"),
        (format!(r"u'' = \, {}", "q".repeat(500_000)), "unknown"),
    ];
    for (text, words) in refused {
        let run = fbpc("solve - --json", text + ENDS);
        assert!(run.code == 2 && run.err.contains(words), "should say '{words}': {}", run.err);
        assert!(run.err.len() + run.out.len() < 3000, "{}", run.err);
    }
    assert_eq!(fbpc("solve problems/colloid.fbp --set c=nan", "").code, 2);
    assert_eq!(fbpc("solve problems/colloid.fbp --set c=0/0", "").code, 2);
}

#[test]
fn a_high_derivative_costs_no_more_than_its_nodes() {
    let solve = |order: usize| {
        let text = format!("u'' = 2*sinh(u); u(0) = 1; u(inf) = 0; report r = diff(u, x, {order})(0)");
        Problem::parse(text).unwrap().solve(&Options::new())
    };
    // It is asked once for each fixed amount of work. A million nodes are worth about twenty.
    let questions = Cell::new(0);
    let refusal = fbpc::interruptible(move || questions.replace(questions.get() + 1) > 50, || solve(150));
    assert!(refusal.expect("too much work").unwrap_err().to_string().contains("a million nodes"));
    // From mpmath, for u = 4·atanh(tanh(1/4)·exp(−√2·x)).
    assert_near(solve(40).unwrap().value("r").unwrap() / 5.029_920_193_73e46, 1.0, 1e-9);
}

#[test]
fn large_problems_within_the_limits_are_solved() {
    let distinct: Vec<_> = (1..=50_000).map(|k| format!("{k}*u")).collect();
    let solved = [
        format!("u'' = ({})/1250025000", distinct.join(" + ")),
        format!("u'' = {}u{}", "(".repeat(199), ")".repeat(199)),
        chain(20_000, |last| format!("{last} + 0")),
        format!("u'' = {}u", "--".repeat(100_000)),
        format!("u'' = {}", vec![r"\frac{u}{20000}"; 20_000].join(" \\\\\n + ")),
        (0..20_000).map(|index| format!("k{index} = {index}\n")).collect::<String>() + "u'' = k1*u",
    ];
    for text in solved {
        assert_near(fbpc("solve - --json", text + ENDS).json()["values"]["u'(0)"].as_f64().unwrap(), -1.0, 1e-9);
    }
    // With these factors u′(0) = ∫ Π(1 + u/k) du from 0 to 1, which is here by Simpson's rule.
    let factors = Vec::from_iter((500..1000).map(|k| format!("(1 + u/{k})"))).join("*");
    let product = |step: i32| (500..1000).map(|k| 1.0 + f64::from(step) / 200.0 / f64::from(k)).product::<f64>();
    let slope =
        (0..100).map(|panel| product(2 * panel) + 4.0 * product(2 * panel + 1) + product(2 * panel + 2)).sum::<f64>()
            / 600.0;
    let run = fbpc("solve - --json", format!("u'' = -u'*{factors}; u(0) = 0; u(inf) = 1"));
    assert_near(run.json()["values"]["u'(0)"].as_f64().unwrap(), slope, 1e-9);
    assert_eq!(fbpc("check - --json", format!("u'' = (1 + u + u')^5000 - 1{ENDS}")).json()["method"], "translation");
}

const PIECES: &str = "( ) ' '' ^ * / - = , ; : \n 0 1 2 x u s f inf -inf e π ½ ² → 1e308 1e-300 sign( abs( min( integral( let free unknown guess symmetry report var d/dx u(0) u(s)";
const PASTED_PIECES: &str = r"{ } [ ] & $ \ \\ _ | . < # @@ ` \, \quad \frac \frac{d}{dx} \over \sqrt \left( \right) \right. \right|_{x=0} \prime \infty \to \pm \in \sin \int_0^1 dx \lim_{x\to0} \dot \bar \mathrm \text{at} \begin{cases} \end{cases} \def\a \a \newcommand #1 \theta ^{(4)} ~at~ ~as~ ~and~ -> x=0 diff( x$2 D( (D@@2) gamma( besselj( bessely(1, atan2( cbrt( acosh( P=1";
const PASTED: [&str; 6] = [
    r"\begin{align} f^{\prime\prime\prime} + \frac{1}{2} f f'' &= 0, \label{a} \\ \theta'' + \mathrm{Pr}\, f \theta' &= 0 \\ f = f' = 0, \; \theta = 1 \text{ at } \eta = 0 \\ f' \to 1, \; \theta \to 0 \text{ as } \eta \to \infty. \end{align} $\mathrm{Pr} = 0.7$",
    r"\def\dd#1{\frac{d #1}{dx}} \[ \frac{d}{dx} \left( \sqrt{1 + x} \dd{u} \right) = P_{1} \sinh^2 u + |u|, \quad x \in [0, \infty) \] \[ \left. \dd{u} \right|_{x=0} = -\int_0^\infty u \, dx, \quad \lim_{x \to \infty} u = 0, \quad P_1 = 2 \]",
    r"\begin{cases} \ddot{y} = y - y^{3} & -\infty < t < \infty \\ y(\pm\infty) = 0, \dot y(0) = 0 \end{cases}",
    "diff(f(x), x$3) + f(x)*diff(f(x), x, 2)/2 = 0\nf(0) = 0, D(f)(0) = 0, (D@@1)(f)(infinity) = 1",
    "P = 2, Q = 1/P\nu'' + P*u*u' = Q\nat x = 0: u = 0\nu' -> 0 as x -> inf",
    "u'' = besselj(1, u) + asinh(u)*gamma(1.5) + atan2(u, 1) + cbrt(u)^5\nu = 1 at x = 0 and u -> 0 as x -> inf",
];

fn bundled() -> Vec<String> {
    files("problems", "fbp").into_iter().map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

/// In a piece, `~` stands for a space.
fn mutant(originals: Vec<String>, pieces: &str) -> impl Strategy<Value = String> + use<> {
    let pieces = Vec::from_iter(pieces.split(' ').map(|piece| piece.replace('~', " ")));
    let edit = (any::<prop::sample::Index>(), 0..4usize, prop::sample::select(pieces));
    (prop::sample::select(originals), prop::collection::vec(edit, 1..4)).prop_map(|(original, edits)| {
        let mut text: Vec<_> = original
            .lines()
            .filter(|line| !line.starts_with('#'))
            .flat_map(|line| line.chars().chain(['\n']))
            .collect();
        for (place, length, piece) in edits {
            let start = place.index(text.len());
            text.splice(start..(start + length).min(text.len()), piece.chars());
        }
        text.into_iter().collect()
    })
}

fn has_something_to_say(text: &str) -> bool {
    match Problem::parse(text).and_then(|problem| problem.analyse(&Options::new())) {
        Ok(analysis) => ["method: ", "no group fits"].iter().any(|words| analysis.to_string().contains(words)),
        Err(error) => error.to_string().starts_with("error: ") && error.to_json().contains("\"message\""),
    }
}

#[test]
fn the_pasted_originals_are_sound() {
    for text in PASTED {
        Problem::parse(text)
            .and_then(|problem| problem.analyse(&Options::new()))
            .unwrap_or_else(|error| panic!("{error}"));
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn the_front_end_and_the_analysis_always_have_something_to_say(text in mutant(bundled(), PIECES)) {
        prop_assert!(has_something_to_say(&text));
    }

    #[test]
    fn so_they_have_for_what_is_pasted(
        text in mutant(PASTED.map(str::to_owned).to_vec(), &format!("{PIECES} {PASTED_PIECES}")),
        mixed in mutant(bundled(), PASTED_PIECES),
    ) {
        prop_assert!(has_something_to_say(&text) && has_something_to_say(&mixed));
    }
}
