//! The command line.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::api::{Format, Method, Options, Picture};

const EXAMPLES: &str = "Examples:
  fbpc examples blasius > blasius.fbp
  fbpc solve blasius.fbp --plot blasius.svg
  fbpc check blasius.fbp
  fbpc examples reactor | fbpc sweep - --over R=1:10:100
  fbpc examples bratu | fbpc trace - --over lam=0.1:1

Exit codes: 0 solved, 1 file error, 2 invalid input, 3 no invariance, 4 no solution";

const SOLVE_EXAMPLES: &str = "Examples:
  fbpc solve colloid.fbp --set c=12 --json
  fbpc solve bratu.fbp --all --plot bratu.png
  fbpc solve hydrogen.fbp --modes 0:5 --plot levels.svg
  fbpc solve wedge.fbp --iterate --csv profile.csv --points 500";

const SWEEP_EXAMPLES: &str = "Examples:
  fbpc sweep reactor.fbp --over R=0.1:10:1000:log > lengths.csv
  fbpc sweep reactor.fbp --over Pe=1,6,20 --over R=1:5:41 --plot lengths.svg
  fbpc sweep reactor.fbp --over R=1:10:1000000 --shard 3/8
  fbpc sweep nanofluid.fbp --rows cases.csv --show Nu,Sh --format latex --digits 6
  fbpc sweep nanofluid.fbp --over M=0,1,2 --profiles --show theta --range 0:3 --plot theta.pdf";

const TRACE_EXAMPLES: &str = "Examples:
  fbpc trace bratu.fbp --over lam=0.1:1 --plot bratu.pdf
  fbpc trace falkner_skan.fbp --iterate --over beta=-0.25:-0.05 --json";

const MAX_POINTS: u64 = 100_000_000;

/// Solves ODE boundary value problems with a free boundary or a condition at infinity, from the equation alone.
#[derive(Parser)]
#[command(name = "fbpc", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a problem, and say how
    #[command(after_help = SOLVE_EXAMPLES)]
    Solve(SolveArguments),
    /// Analyse only: every group tried, and the method that solve would take
    #[command(after_help = "Examples:\n  fbpc check blasius.fbp\n  fbpc check wedge.fbp --set beta=0 --json")]
    Check(CheckArguments),
    /// Print the ordinary problem to which a partial differential equation reduces
    #[command(
        after_help = "Examples:\n  fbpc reduce flat_plate.fbp > blasius.fbp\n  fbpc reduce flat_plate.fbp --format latex"
    )]
    Reduce(ReduceArguments),
    /// Solve for many parameter values, one CSV row each
    #[command(after_help = SWEEP_EXAMPLES)]
    Sweep(SweepArguments),
    /// Follow a solution as one parameter changes, round its folds
    #[command(after_help = TRACE_EXAMPLES)]
    Trace(TraceArguments),
    /// Find the parameters that best explain measurements
    #[command(
        after_help = "Examples:\n  fbpc fit fin.fbp --data measured.csv --vary m,Bi\n  fbpc fit fin.fbp --data measured.csv --vary m --plot fit.pdf --csv residuals.csv"
    )]
    Fit(FitArguments),
    /// List the bundled problems, or print one
    Examples { name: Option<String> },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct ProblemArguments {
    /// The problem file, or - for standard input
    pub file: PathBuf,
    /// Override a parameter; may be repeated
    #[arg(long, value_name = "P=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    /// Relative accuracy asked of the results
    #[arg(long, default_value = "1e-10", value_parser = tolerance, allow_hyphen_values = true)]
    tol: f64,
    /// Solve the free boundary formulation of infinity for this ε, instead of taking the limit
    #[arg(long, value_parser = non_zero, allow_hyphen_values = true)]
    eps: Option<f64>,
    /// Force translation, spiral, scaling, lie, itm or collocation
    #[arg(long)]
    method: Option<Method>,
    /// Where no invariance fits, solve iteratively instead of stopping
    #[arg(long)]
    pub iterate: bool,
    /// Start from an earlier solution: its JSON with a profile, or its CSV profile
    #[arg(long, value_name = "FILE")]
    pub start: Option<PathBuf>,
    /// The mode with this number, from 0; it overrides a `mode` line
    #[arg(long, value_name = "N", value_parser = mode, allow_hyphen_values = true)]
    mode: Option<usize>,
    /// These modes, ends included
    #[arg(long, value_name = "A:B", value_parser = modes, conflicts_with = "mode", allow_hyphen_values = true)]
    modes: Option<(usize, usize)>,
    /// Print what was tried to standard error: formulation, method, start, outcome and work
    #[arg(long)]
    pub explain: bool,
    /// Leave out the attempt of this name; may be repeated
    #[arg(long, value_name = "ATTEMPT", hide_short_help = true)]
    without: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "The paper's algorithms")]
pub struct PaperArguments {
    /// Fixed steps of order 4, 6 or 8; no tolerance is promised
    #[arg(long, value_name = "ORDER", requires = "step", value_parser = order)]
    rk: Option<u8>,
    /// The size of those steps
    #[arg(long, value_name = "H", requires = "rk", value_parser = non_zero, allow_hyphen_values = true)]
    step: Option<f64>,
    /// How the event is located in the last fixed step
    #[arg(long, requires = "rk")]
    locator: Option<LocatorName>,
    /// The scaling algorithm as printed, from this initial slope
    #[arg(long, value_name = "V", value_parser = non_zero, allow_hyphen_values = true)]
    v0: Option<f64>,
    /// The length it integrates over [default: 1]
    #[arg(long, value_name = "S", requires = "v0", value_parser = positive)]
    s_star: Option<f64>,
    /// The far slope it must get below [default: 1e-6]
    #[arg(long, value_name = "T", requires = "v0", value_parser = positive)]
    tau: Option<f64>,
}

#[derive(Clone, Copy, ValueEnum)]
enum LocatorName {
    Exact,
    Linear,
}

#[derive(Args)]
pub struct ProfileArguments {
    /// Evenly spaced points in a profile [default: 201]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(2..=MAX_POINTS))]
    pub points: Option<u64>,
    /// A profile at these points instead; for a partial differential equation, also at stations such as t=1,2,4
    #[arg(long, value_name = "X,X,…", allow_hyphen_values = true)]
    pub at: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Tables and figures")]
pub struct DisplayArguments {
    /// Only these results, or these functions and `let` names of a profile, in this order
    #[arg(long, value_name = "NAME,NAME,…", allow_hyphen_values = true)]
    pub show: Vec<String>,
    /// How a table is written [default: csv]
    #[arg(long, ignore_case = true)]
    pub format: Option<Format>,
    /// Significant digits, as far as the error estimate supports them
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=17))]
    digits: Option<u8>,
    /// Draw it as .svg, .pdf or .png
    #[arg(long, value_name = "FILE", value_parser = picture)]
    pub plot: Option<(PathBuf, Picture)>,
    /// The range of the horizontal axis, and of a profile's points
    #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
    pub range: Option<String>,
}

#[derive(Args)]
pub struct TraceArguments {
    #[command(flatten)]
    pub problem: ProblemArguments,
    /// The parameter and its range; P=a:b:log has a logarithmic axis
    #[arg(long, value_name = "P=A:B", value_parser = assignment)]
    pub over: (String, String),
    /// Also follow the branches that cross at each branch point
    #[arg(long)]
    pub branches: bool,
    /// The curve as JSON
    #[arg(long)]
    pub json: bool,
    /// Write the points to this file instead of standard output
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    #[command(flatten)]
    pub display: DisplayArguments,
}

#[derive(Args)]
pub struct FitArguments {
    #[command(flatten)]
    pub problem: ProblemArguments,
    /// A table whose columns name parameters, the variable, and what was measured; T_error weights T
    #[arg(long, value_name = "FILE")]
    pub data: PathBuf,
    /// The parameters to find, from their own values
    #[arg(long, value_name = "NAME,NAME,…", required = true)]
    pub vary: Vec<String>,
    /// The fit as JSON
    #[arg(long)]
    pub json: bool,
    /// Write each measurement beside the model to this file
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    #[command(flatten)]
    pub display: DisplayArguments,
}

#[derive(Args)]
pub struct SolveArguments {
    #[command(flatten)]
    pub problem: ProblemArguments,
    /// Every solution found, not only the first
    #[arg(long)]
    pub all: bool,
    /// The report as JSON
    #[arg(long)]
    pub json: bool,
    /// Write the profile to this file; - is standard output
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    #[command(flatten)]
    pub profile: ProfileArguments,
    #[command(flatten)]
    pub display: DisplayArguments,
    #[command(flatten)]
    pub paper: PaperArguments,
}

#[derive(Args)]
pub struct CheckArguments {
    #[command(flatten)]
    pub problem: ProblemArguments,
    /// List the attempts of a solve with `--all`
    #[arg(long)]
    pub all: bool,
    /// The report as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct ReduceArguments {
    #[command(flatten)]
    pub problem: ProblemArguments,
    /// How the reduced problem is written
    #[arg(long, ignore_case = true, default_value = "fbp")]
    pub format: ProblemFormat,
    /// The group, the variables and the reduced problem as JSON
    #[arg(long, conflicts_with = "format")]
    pub json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ProblemFormat {
    /// A problem file
    Fbp,
    /// Equations for a paper, with amsmath
    Latex,
}

#[derive(Args)]
pub struct SweepArguments {
    #[command(flatten)]
    pub problem: ProblemArguments,
    /// P=a:b:n, P=a:b:n:log or P=1,2,5; repeat for a grid, where the last varies fastest
    #[arg(long, value_name = "P=VALUES", required_unless_present = "rows", value_parser = assignment)]
    pub over: Vec<(String, String)>,
    /// The points are the rows of this CSV file, whose header names parameters
    #[arg(long, value_name = "FILE")]
    pub rows: Option<PathBuf>,
    /// A row for every solution at each point
    #[arg(long)]
    pub all: bool,
    /// Give the profiles, one for each point, in place of the results
    #[arg(long)]
    pub profiles: bool,
    /// The number of threads [default: all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Only the I-th of N contiguous slices, from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<(u64, u64)>,
    /// Write the rows to this file instead of standard output
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    #[command(flatten)]
    pub profile: ProfileArguments,
    #[command(flatten)]
    pub display: DisplayArguments,
    #[command(flatten)]
    pub paper: PaperArguments,
}

impl ProfileArguments {
    pub fn is_given(&self) -> bool {
        !self.at.is_empty() || self.points.is_some()
    }
}

impl DisplayArguments {
    pub fn format(&self) -> Format {
        self.format.unwrap_or_default()
    }

    pub fn digits(&self) -> Option<usize> {
        self.digits.map(usize::from)
    }

    pub fn plot_path(&self) -> Option<&Path> {
        self.plot.as_ref().map(|plot| &*plot.0)
    }
}

impl ProblemArguments {
    pub fn options(&self) -> Options {
        let mut options = Options::new().tolerance(self.tol).iterate(self.iterate).explain(self.explain);
        options = self.without.iter().fold(options, |options, name| options.without(name));
        options = self.eps.into_iter().fold(options, Options::epsilon);
        options = self.method.into_iter().fold(options, Options::method);
        options = self.mode.into_iter().fold(options, Options::mode);
        self.modes.into_iter().fold(options, |options, (first, last)| options.modes(first..=last))
    }
}

impl PaperArguments {
    pub fn add_to(&self, mut options: Options) -> Options {
        if let Some((order, step)) = self.rk.zip(self.step) {
            options = options.fixed_steps(order, step);
        }
        if let Some(LocatorName::Linear) = self.locator {
            options = options.linear_locator();
        }
        self.v0.into_iter().fold(options, |options, v0| options.scaling_run(v0, self.s_star, self.tau))
    }
}

impl SweepArguments {
    pub fn add_to(&self, options: Options) -> Options {
        let mut options = self.paper.add_to(options.all(self.all));
        options = self.threads.map(usize::from).into_iter().fold(options, Options::threads);
        self.shard.into_iter().fold(options, |options, (index, count)| options.shard(index, count))
    }
}

fn number(text: &str, is_valid: impl Fn(f64) -> bool, wanted: &str) -> Result<f64, String> {
    let value = text.trim().replace(['d', 'D'], "e").parse::<f64>().ok();
    value.filter(|&value| value.is_finite() && is_valid(value)).ok_or_else(|| format!("expected {wanted}"))
}

fn tolerance(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0 && value < 1.0, "a number between 0 and 1, such as 1e-8")
}

fn non_zero(text: &str) -> Result<f64, String> {
    number(text, f64::is_normal, "a number other than zero")
}

fn positive(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0, "a positive number")
}

fn mode(text: &str) -> Result<usize, String> {
    text.trim().parse().map_err(|_| "expected a whole number from 0; `--modes 0:5` gives several".to_owned())
}

fn modes(text: &str) -> Result<(usize, usize), String> {
    let ends = text.split_once(':').and_then(|(first, last)| mode(first).ok().zip(mode(last).ok()));
    ends.ok_or_else(|| "expected two whole numbers from 0, as in 0:19".to_owned())
}

fn order(text: &str) -> Result<u8, String> {
    text.parse().ok().filter(|&order| Options::has_fixed_steps(order)).ok_or_else(|| "expected 4, 6 or 8".to_owned())
}

fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected a name, `=` and a value, as in P=2")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

fn shard(text: &str) -> Result<(u64, u64), String> {
    let parts = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    parts
        .filter(|(index, count)| (1..=*count).contains(index))
        .ok_or_else(|| "expected I/N with I from 1 to N, as in 3/8".to_owned())
}

fn picture(text: &str) -> Result<(PathBuf, Picture), String> {
    Picture::of(text.as_ref())
        .map(|format| (text.into(), format))
        .ok_or_else(|| "the name must end in .svg, .pdf or .png".to_owned())
}
