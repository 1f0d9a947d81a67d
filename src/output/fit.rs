//! A fit as text, as JSON, as tables and as a figure.

use serde_json::{Map, Value as Json, json};

use super::cell::{Cell, TableStyle};
use super::picture::{Dashes, Figure, Joining, Line, Panel};
use super::text::Table;
use crate::language::syntax::clip;
use crate::numerics::Interval;
use crate::solver::fit::{Data, Estimate, Measured, Observation, Residuals};
use crate::verify::candidate::UserProfile;
use crate::verify::{Value, brief, supported_digits};

/// The points of a fitted profile, and the solves for a fitted result.
const PROFILE_POINTS: usize = 300;
const RESULT_POINTS: usize = 40;
/// Beyond this many sets of parameters, each measurement gets the model's value beside it, and no line.
const MOST_LINES: usize = 8;
const MOST_CORRELATIONS: usize = 15;

#[derive(Clone, Copy)]
pub struct Fitted<'a> {
    pub residuals: &'a Residuals,
    pub estimate: &'a Estimate,
}

impl<'a> Fitted<'a> {
    fn data(self) -> &'a Data {
        &self.residuals.data
    }

    fn observations(self) -> impl Iterator<Item = (&'a Observation, Value)> + Clone {
        self.data().observations.iter().zip(self.estimate.predictions.iter().copied())
    }

    pub fn text(self, digits: Option<usize>) -> String {
        let (Estimate { values, standard_errors, correlations, error_estimate, .. }, names) =
            (self.estimate, &self.residuals.varied);
        let (count, width) =
            (self.data().observations.len(), names.iter().map(|name| name.chars().count()).max().unwrap_or(0));
        let mut text = format!("fitted to {count} measurement{}\n\n", if count == 1 { "" } else { "s" });
        for ((name, &value), error) in names.iter().zip(values).zip(standard_errors) {
            let error =
                if error.is_nan() || *error == 0.0 { String::new() } else { format!(" ± {}", three_digits(*error)) };
            text += &format!("  {name:width$} = {}{error}\n", supported_digits(value, *error_estimate, digits));
        }
        let (mut report, freedom, sum) =
            (Table::default(), self.estimate.degrees_of_freedom, self.estimate.sum_of_squares);
        let degrees = format!("{freedom} degree{} of freedom", if freedom == 1 { "" } else { "s" });
        report.add(
            "residual",
            [match self.data().is_weighted {
                true => {
                    format!("χ² = {} with {degrees}; ± is the standard error, from the errors given", three_digits(sum))
                }
                false if freedom == 0 => format!("none, with {degrees}"),
                false => format!(
                    "{} root mean square, with {degrees}; ± is the standard error, scaled by it",
                    three_digits((sum / count as f64).sqrt())
                ),
            }],
        );
        let mut pairs =
            Vec::from_iter((0..names.len()).flat_map(|row| (row + 1..names.len()).map(move |column| (row, column))));
        pairs.sort_by(|&a, &b| correlations[b].abs().total_cmp(&correlations[a].abs()));
        let pair = |(row, column): (usize, usize)| {
            format!("{} and {}: {:.4}", names[row], names[column], correlations[(row, column)])
        };
        report.add("correlation", pairs.into_iter().take(MOST_CORRELATIONS).map(pair));
        report.add("error", [format!("numerically at most {error_estimate:.1e} × max(1, |value|)")]);
        text + "\n" + &report.0
    }

    pub fn json(self, notes: &[String]) -> Json {
        let (estimate, names, data) = (self.estimate, &self.residuals.varied, self.data());
        let by_name = |of: &dyn Fn(usize) -> Json| {
            Json::Object(names.iter().enumerate().map(|(index, name)| (name.clone(), of(index))).collect())
        };
        let residual = |(own, model): (&Observation, Value)| {
            let given = data
                .given
                .iter()
                .zip(data.cases[own.case].values.iter().copied())
                .chain(data.place(own).map(|x| (&data.variable, x)));
            let (name, at) = (
                &data.measured[own.measured].name,
                Map::from_iter(given.map(|(name, value)| (name.clone(), json!(value)))),
            );
            json!({"row": own.row.number(), "at": at, "name": name, "measured": own.value, "model": model.number, "residual": own.value - model.number})
        };
        let mut report = json!({
            "status": "solved",
            "values": by_name(&|index| json!(estimate.values[index].number)),
            "error_estimate": estimate.error_estimate,
            "standard_errors": by_name(&|index| json!(estimate.standard_errors[index])),
            "correlations": by_name(&|row| by_name(&|column| json!(estimate.correlations[(row, column)]))),
            "weighted": data.is_weighted,
            "sum_of_squares": estimate.sum_of_squares,
            "degrees_of_freedom": estimate.degrees_of_freedom,
            "residuals": Vec::from_iter(self.observations().map(residual)),
            "trials": estimate.trials,
        });
        if !notes.is_empty() {
            report["notes"] = json!(notes);
        }
        report
    }

    pub fn parameter_table(self, style: TableStyle) -> String {
        let mut text = style.header(["parameter", "value", "standard error"].map(Cell::Text).into());
        for (index, name) in self.residuals.varied.iter().enumerate() {
            let error = self.estimate.standard_errors[index];
            let error = if style.is_exact() { error } else { three_digits(error).parse().unwrap_or(error) };
            let error = if error.is_nan() { Cell::Empty } else { Cell::Given(error) };
            style.row(
                [Cell::Name(name), Cell::Found(self.estimate.values[index], self.estimate.error_estimate), error],
                &mut text,
            );
        }
        String::from_utf8_lossy(&[&text, style.footer()].concat()).into_owned()
    }

    /// One row for each measurement.
    pub fn residual_table(self, style: TableStyle) -> String {
        let data = self.data();
        let variable = Some(&data.variable).filter(|_| data.measured.iter().any(|own| own.is_function));
        let given = data.given.iter().chain(variable).map(|name| Cell::Name(name));
        let mut text = style.header(
            given
                .chain(["name of value", "measured value", "model value", "measured - model"].map(Cell::Text))
                .collect(),
        );
        for (own, model) in self.observations() {
            let given = data.cases[own.case].values.iter().map(|&value| Cell::Given(value));
            let place = variable.map(|_| data.place(own).map_or(Cell::Empty, Cell::Given));
            let [model, residual] = [model, Value { number: own.value - model.number, ..model }]
                .map(|value| Cell::Found(value, self.estimate.error_estimate));
            style.row(
                given.chain(place).chain([
                    Cell::Name(&data.measured[own.measured].name),
                    Cell::Given(own.value),
                    model,
                    residual,
                ]),
                &mut text,
            );
        }
        String::from_utf8_lossy(&[&text, style.footer()].concat()).into_owned()
    }

    /// The functions against the variable if any is measured, and else the results against the given parameter with the most values.
    pub fn figure(self, range: Option<[f64; 2]>) -> Figure {
        let (data, has_function) = (self.data(), self.data().measured.iter().any(|own| own.is_function));
        let distinct = |index: &usize| {
            rustc_hash::FxHashSet::from_iter(data.cases.iter().map(|case| case.values[*index].to_bits())).len()
        };
        let along = (0..data.given.len()).filter(|_| !has_function).max_by_key(distinct);
        let abscissa = |own: &Observation| {
            data.place(own).or(along.map(|index| data.cases[own.case].values[index])).unwrap_or(own.row.number() as f64)
        };
        let others = |own: &Observation| {
            Vec::from_iter(
                data.cases[own.case]
                    .values
                    .iter()
                    .enumerate()
                    .map(|(index, &value)| if along == Some(index) { 0.0 } else { value }),
            )
        };
        let panel = |(index, measured): (usize, &Measured)| {
            let (own, mut groups) = (self.observations().filter(|entry| entry.0.measured == index), Vec::new());
            for values in own.clone().map(|entry| others(entry.0)) {
                groups.extend((groups.len() <= MOST_LINES && !groups.contains(&values)).then_some(values));
            }
            let has_lines = groups.len() <= MOST_LINES && (has_function || along.is_some());
            let span = range.map_or_else(|| Interval::hull(own.clone().map(|entry| abscissa(entry.0))), Interval::hull);
            let mut lines = Vec::new();
            for (style, values) in groups.iter().take(if has_lines { MOST_LINES } else { 1 }).enumerate() {
                let members = own.clone().filter(|entry| !has_lines || others(entry.0) == *values);
                let named = data.given.iter().zip(values).enumerate().filter(|entry| along != Some(entry.0));
                let label =
                    Vec::from_iter(named.map(|(_, (name, &value))| format!("{} = {}", clip(name), brief(value))))
                        .join(", ");
                let is_alone = !has_lines || groups.len() == 1;
                let line = |label: &str, points, joining| Line {
                    label: label.to_owned(),
                    style,
                    points,
                    joining,
                    dashes: Dashes::Solid,
                };
                let bars = members.clone().filter(|_| data.is_weighted).flat_map(|(own, _)| {
                    [own.value - own.error, own.value + own.error, f64::NAN].map(|y| [abscissa(own), y])
                });
                lines.push(match has_lines {
                    true => line(
                        if is_alone { "fit" } else { "" },
                        self.curve(measured, values, along, span, range.is_none()),
                        Joining::Straight,
                    ),
                    false => Line {
                        style: 1,
                        ..line(
                            "fit",
                            members.clone().map(|(own, model)| [abscissa(own), model.number]).collect(),
                            Joining::Apart,
                        )
                    },
                });
                lines.extend(data.is_weighted.then(|| line("", bars.collect(), Joining::Straight)));
                lines.push(line(
                    if is_alone { "data" } else { &label },
                    members.map(|(own, _)| [abscissa(own), own.value]).collect(),
                    Joining::Apart,
                ));
            }
            Panel { label: clip(&measured.name), lines, dots: Vec::new() }
        };
        let panels =
            data.measured.iter().enumerate().filter(|entry| entry.1.is_function == has_function).map(panel).collect();
        let variable = along.map_or(if has_function { &*data.variable } else { "row" }, |index| &data.given[index]);
        Figure { variable: clip(variable), range, panels, ..Figure::default() }
    }

    /// The fitted model over this span. A profile that `is_whole` reaches to the finite ends too.
    fn curve(
        self,
        measured: &Measured,
        given: &[f64],
        along: Option<usize>,
        span: Interval,
        is_whole: bool,
    ) -> Vec<[f64; 2]> {
        let fitted = Vec::from_iter(self.estimate.values.iter().map(|value| value.number));
        let even = |span: Interval, count: usize| {
            (0..=count).map(move |index| span.low + span.width() * index as f64 / count as f64)
        };
        if let Some(index) = along {
            let result = |value: f64| {
                let solved =
                    self.residuals.solve(&[&given[..index], &[value], &given[index + 1..]].concat(), &fitted).ok()?;
                Some([
                    value,
                    solved.solutions[0].values
                        [solved.verifier.names().iter().position(|name| *name == measured.name)?]
                    .number,
                ])
            };
            // A parameter that takes only whole values, as a mode's number does, has solutions only at those of the data.
            let mut places = Vec::from_iter(
                even(span, RESULT_POINTS)
                    .chain(self.data().cases.iter().map(|case| case.values[index]).take(RESULT_POINTS)),
            );
            places.sort_by(f64::total_cmp);
            return places.into_iter().filter_map(result).collect();
        }
        let Ok(solved) = self.residuals.solve(given, &fitted) else { return Vec::new() };
        let (profile, mut points) = (UserProfile::of(&solved.solutions[0].profile), Vec::new());
        let column = solved.verifier.context.columns().iter().position(|name| *name == measured.name).unwrap_or(1);
        let span = Interval::hull(
            profile.domain().into_iter().filter(|end| is_whole && end.is_finite()).chain([span.low, span.high]),
        );
        let mut places = Vec::from_iter(
            even(span, PROFILE_POINTS)
                .chain(profile.breaks().into_iter().filter(|x| (span.low..=span.high).contains(x))),
        );
        places.sort_by(f64::total_cmp);
        profile.for_each(places.into_iter(), |row| points.push([row[0], row[column]]));
        points
    }
}

fn three_digits(number: f64) -> String {
    brief(format!("{number:.2e}").parse().unwrap_or(number))
}
