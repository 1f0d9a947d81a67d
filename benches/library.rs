//! Times the library, and prints one JSON object a line for `compare.py`.

use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};

use fbpc::{Options, Problem};
use serde_json::json;

const TOLERANCE: f64 = 1e-9;

/// Each problem's name, the value that is compared, and its text.
const PROBLEMS: [(&str, &str, &str); 9] = [
    ("linear", "s", "free s; u'' + u' = 0; u(0) = 0; u(s) = 1; u'(s) = 1e-6"),
    ("tanh", "u'(0)", "u'' + 2*u*u' = 0; u(0) = 0; u(inf) = 1"),
    ("colloid", "u'(0)", "u'' = 2*sinh(u); u(0) = 2; u(inf) = 0"),
    ("blasius", "f''(0)", "f''' + f*f''/2 = 0; f(0) = f'(0) = 0; f'(inf) = 1"),
    ("reactor", "s", include_str!("../problems/reactor.fbp")),
    ("falkner_skan", "f''(0)", include_str!("../problems/falkner_skan.fbp")),
    ("free_convection", "f''(0)", include_str!("../problems/free_convection.fbp")),
    ("von_karman", "F'(0)", include_str!("../problems/von_karman.fbp")),
    ("nanofluid", "phi'(0)", include_str!("../problems/nanofluid.fbp")),
];

/// The same with a parameter that is left open, as an optimiser calls it.
const OPEN: (&str, &str, &str, Option<(&str, f64)>) =
    ("reactor, R open", "s", include_str!("../problems/reactor.fbp"), Some(("R", 2.0)));

/// The shortest time of `work`, in microseconds, over batches of about a millisecond.
fn fastest<T>(work: impl FnMut() -> T) -> f64 {
    fastest_within(Duration::from_millis(400), work)
}

fn fastest_within<T>(time_limit: Duration, mut work: impl FnMut() -> T) -> f64 {
    let mut batch = |count: u32| {
        let start = Instant::now();
        (0..count).for_each(|_| drop(black_box(work())));
        start.elapsed() / count
    };
    let count = (Duration::from_millis(1).as_nanos() / batch(2).as_nanos().max(1)).max(1) as u32;
    let (start, mut best) = (Instant::now(), batch(count));
    while start.elapsed() < time_limit {
        best = best.min(batch(count));
    }
    best.as_secs_f64() * 1e6
}

/// Free convection `copies` times over, each flow driven by the mean of all temperatures.
fn coupled_plumes(copies: usize) -> String {
    let mean = (0..copies).map(|i| format!("T{i}")).collect::<Vec<_>>().join(" + ");
    let plume = |i| {
        format!(
            "f{i}''' + 3*f{i}*f{i}'' - 2*f{i}'^2 + ({mean})/{copies} = 0; T{i}'' + 2.16*f{i}*T{i}' = 0
             f{i}(0) = f{i}'(0) = 0; T{i}(0) = 1; f{i}'(inf) = T{i}(inf) = 0\n"
        )
    };
    (0..copies).map(plume).collect()
}

/// With the number of levels that are timed. The Woods–Saxon well has no more than 14.
const SPECTRA: [(&str, usize, &str); 3] = [
    ("mathieu", 20, "unknown E; -u'' + 2*cos(2*x)*u = E*u; u(0) = u(pi) = 0"),
    (
        "woods_saxon",
        14,
        "unknown E; let T = exp((x - 7)/0.6); -u'' + (-50/(1 + T) + 250/3*T/(1 + T)^2)*u = E*u; u(0) = u(inf) = 0",
    ),
    ("quartic", 20, "unknown E; -u'' + (x^2 + x^4)*u = E*u; u(-inf) = u(inf) = 0"),
];

/// Its mesh grows in proportion to `waves`.
fn forced_layer(waves: usize) -> String {
    format!("u'' - u - u^3 = {waves}^2*cos(2*pi*{waves}*x)/100; u(0) = 0; u(1) = 1")
}

/// The name and the text of each file of `problems/`, in order.
fn bundled() -> std::io::Result<Vec<(String, Vec<u8>)>> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/problems"))? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "fbp") {
            files.push((path.file_stem().unwrap_or_default().to_string_lossy().into_owned(), std::fs::read(&path)?));
        }
    }
    files.sort();
    Ok(files)
}

/// Each ordinary problem as it stands, reports and all.
fn time_bundled(options: &Options) -> Result<(), Box<dyn Error>> {
    const TIME_LIMIT: Duration = Duration::from_millis(100);
    for (name, text) in bundled()? {
        let problem = Problem::parse(&text)?;
        if problem.reduce().is_err() {
            let solver = problem.compile(&[], options)?;
            solver.solve(&[])?;
            let compiled = fastest_within(TIME_LIMIT, || solver.solve(&[]));
            let cold = fastest_within(TIME_LIMIT, || Problem::parse(&text).and_then(|problem| problem.solve(options)));
            println!("{}", json!({"file": name, "compiled": compiled, "cold": cold}));
        }
    }
    Ok(())
}

/// Each partial differential equation from its text to the reduced problem, and that from its text to the solution.
fn time_reductions(options: &Options) -> Result<(), Box<dyn Error>> {
    for (name, text) in bundled()? {
        let Ok(reduced) = Problem::parse(&text)?.reduce().map(|reduction| reduction.to_string()) else { continue };
        Problem::parse(&reduced)?.solve(options)?;
        let reduce = fastest(|| Problem::parse(&text).and_then(|problem| problem.reduce()));
        let solve = fastest(|| Problem::parse(&reduced).and_then(|problem| problem.solve(options)));
        println!("{}", json!({"reduction": name, "reduce": reduce, "solve": solve, "ratio": reduce / solve}));
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    // Any argument but Cargo's own picks problems by name.
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let options = Options::new().tolerance(TOLERANCE);
    let fixed = PROBLEMS.map(|(name, key, text)| (name, key, text, None));
    for (name, key, text, varying) in fixed.into_iter().chain([OPEN]).filter(|problem| problem.0.contains(&filter)) {
        let (names, values): (Vec<_>, Vec<_>) = varying.into_iter().unzip();
        let solver = Problem::parse(text)?.compile(&names, &options)?;
        let solution = solver.solve(&values)?;
        let compiled = fastest(|| solver.solve(&values));
        let cold = fastest(|| Problem::parse(text).and_then(|problem| problem.solve(&options)));
        let (value, estimate, steps) = (solution.value(key), solution.error_estimate(), solution.work().steps);
        println!(
            "{}",
            json!({"problem": name, "compiled": compiled, "cold": cold, "value": value, "estimate": estimate, "steps": steps,
                "text": text, "key": key, "varying": serde_json::Map::from_iter(varying.map(|(name, value)| (name.to_owned(), json!(value))))})
        );
    }
    if "bundled".contains(&filter) {
        time_bundled(&options)?;
    }
    if "reductions".contains(&filter) {
        time_reductions(&options)?;
    }
    let growth = [
        ("order", 5, coupled_plumes(1)),
        ("order", 50, coupled_plumes(10)),
        ("waves", 10, forced_layer(10)),
        ("waves", 100, forced_layer(100)),
    ];
    for (name, size, text) in growth.into_iter().filter(|entry| entry.0.contains(&filter)) {
        let solver = Problem::parse(text)?.compile(&[], &options.clone().iterate(true))?;
        let evaluations = solver.solve(&[])?.work().evaluations;
        println!(
            "{}",
            json!({"growth": name, "size": size, "compiled": fastest(|| solver.solve(&[])), "evaluations": evaluations})
        );
    }
    for (name, modes, text) in SPECTRA.into_iter().filter(|spectrum| format!("levels {}", spectrum.0).contains(&filter))
    {
        let solve = |options: Options| Problem::parse(text).and_then(|problem| problem.solve(&options));
        let list = solve(Options::new().modes(0..=modes - 1))?;
        let levels = Vec::from_iter([list.value("E")].into_iter().chain(list.others().map(|mode| mode.value("E"))));
        let cold = fastest(|| solve(Options::new().modes(0..=modes - 1)));
        let [lowest, high] = [0, 100]
            .map(|mode| solve(Options::new().mode(mode)).ok().map(|_| fastest(|| solve(Options::new().mode(mode)))));
        println!("{}", json!({"spectrum": name, "cold": cold, "levels": levels, "lowest": lowest, "high": high}));
    }
    Ok(())
}
