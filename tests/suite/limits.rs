//! Hostile input: a quick refusal that names the limit, or an answer; never a panic.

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
fn large_problems_within_the_limits_are_solved() {
    let distinct: Vec<_> = (1..=50_000).map(|k| format!("{k}*u")).collect();
    let solved = [
        format!("u'' = ({})/1250025000", distinct.join(" + ")),
        format!("u'' = {}u{}", "(".repeat(199), ")".repeat(199)),
        chain(20_000, |last| format!("{last} + 0")),
        format!("u'' = {}u", "--".repeat(100_000)),
    ];
    for text in solved {
        assert_near(fbpc("solve - --json", text + ENDS).json()["values"]["u'(0)"].as_f64().unwrap(), -1.0, 1e-9);
    }
    // With these factors u′(0) = ∫ Π(1 + u/k) du from 0 to 1, which is here by Simpson's rule.
    let factors = Vec::from_iter((500..1000).map(|k| format!("(1 + u/{k})"))).join("*");
    let product = |step: i32| (500..1000).map(|k| 1.0 + f64::from(step) / 200.0 / f64::from(k)).product::<f64>();
    let slope =
        (0..100).map(|own| product(2 * own) + 4.0 * product(2 * own + 1) + product(2 * own + 2)).sum::<f64>() / 600.0;
    let run = fbpc("solve - --json", format!("u'' = -u'*{factors}; u(0) = 0; u(inf) = 1"));
    assert_near(run.json()["values"]["u'(0)"].as_f64().unwrap(), slope, 1e-9);
    assert_eq!(fbpc("check - --json", format!("u'' = (1 + u + u')^5000 - 1{ENDS}")).json()["method"], "translation");
}

fn mutant() -> impl Strategy<Value = String> {
    let originals: Vec<_> =
        files("problems", "fbp").into_iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    let pieces = "( ) ' '' ^ * / - = , ; : \n 0 1 2 x u s f inf -inf e π ½ ² → 1e308 1e-300 sign( abs( min( integral( let free unknown guess symmetry report var d/dx u(0) u(s)";
    let edit = (any::<prop::sample::Index>(), 0..4usize, prop::sample::select(pieces.split(' ').collect::<Vec<_>>()));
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

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn the_front_end_and_the_analysis_always_have_something_to_say(text in mutant()) {
        match Problem::parse(&text).and_then(|problem| problem.analyse(&Options::new())) {
            Ok(analysis) => prop_assert!(analysis.to_string().contains("method: ")),
            Err(error) => prop_assert!(error.to_string().starts_with("error: ") && error.to_json().contains("\"message\"")),
        }
    }
}
