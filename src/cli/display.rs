//! The options of tables and figures, which every command that solves has.

use std::path::Path;

use super::arguments::{DisplayArguments, ProfileArguments};
use super::console::{Console, EarlyExit};
use super::destination::Destination;
use super::{files, over};
use crate::api::{DEFAULT_POINTS, Drawing, Error, Options, Picture, Problem, clip};

impl DisplayArguments {
    /// Adds `--show` and `--range`. If no profile is given, `way_to_profile` says how to get one.
    pub fn add_to(&self, options: Options, problem: &Problem, way_to_profile: Option<&str>) -> Result<Options, Error> {
        let names = Vec::from_iter(self.show.iter().flat_map(|list| over::parts(list)));
        for name in &names {
            if name.trim().is_empty() {
                return Err(Error::invalid("`--show` has an empty name")
                    .help("separate the names by commas, as in \"f''(0),Nu\""));
            } else if let Some(help) = way_to_profile
                && let Some(column) = problem.column(name)
            {
                let message = format!("`{}` is a column of a profile, and none is asked for", clip(&column));
                return Err(Error::invalid(message).help(help));
            }
        }
        let range = self.range.as_ref().map(|text| over::plotted_range(problem, text)).transpose()?;
        Ok(range.into_iter().fold(options.show(&names), Options::range))
    }

    /// Writes the figure, if one is asked for.
    pub fn write_plot(
        &self,
        console: &Console,
        draw: impl FnOnce(Picture) -> Result<Drawing, Error>,
    ) -> Result<(), EarlyExit> {
        let Some((path, picture)) = &self.plot else { return Ok(()) };
        let drawing = draw(*picture)?;
        console.notes(drawing.note().as_slice());
        Ok(files::write_whole(path, |out| out.write_all(&drawing.bytes))?)
    }
}

impl ProfileArguments {
    /// Asks for a profile: at `--at`, or else at `--points`.
    pub fn add_to(&self, options: Options, problem: &Problem) -> Result<Options, Error> {
        let list = self.at.join(",");
        let even = |options: Options| options.points(self.points.map_or(DEFAULT_POINTS, |count| count as usize));
        if list.contains('=') {
            let stations = over::stations(problem, &list)?.into_iter();
            return Ok(stations.fold(even(options), |options, (name, values)| options.stations(name, values)));
        } else if self.at.is_empty() {
            return Ok(even(options));
        } else if self.points.is_some() {
            return Err(Error::invalid("`--points` cannot be used with the points of `--at`").help("keep one of them"));
        }
        Ok(options.at(over::list(problem, &list)?))
    }
}

/// Refuses a table or a plot on standard output, which the JSON needs. `help` is for a table.
pub fn leave_room_for_json(table: Option<&Path>, plot: Option<&Path>, help: &str) -> Result<(), Error> {
    for (path, option, help) in [(table, "--csv", help), (plot, "--plot", "give `--plot` another file name")] {
        if let Some(path) = path.filter(|path| Destination::of(path).is_standard_output()) {
            let message = format!("`--json` and `{option} {}` both need standard output", path.display());
            return Err(Error::invalid(message).help(help));
        }
    }
    Ok(())
}
