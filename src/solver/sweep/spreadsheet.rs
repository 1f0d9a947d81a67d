//! A table of parameter values, as a spreadsheet saves it. A cell with two readings is refused.

use super::cases::{Cases, Content, Headings, Role, parameter, roles};
use super::records::{Record, is_numeric, records, unquoted_cells};
use crate::language::syntax::{Diagnostic, clip, decode_table};

pub const MAX_TABLE_BYTES: usize = 1 << 28;
const SEPARATORS: [u8; 4] = *b",;\t|";
/// Stands for the separator of a table with one column.
const NO_SEPARATOR: u8 = 0;
/// The header is looked for among this many rows that are not empty.
const TITLE_ROWS: usize = 50;

/// The row that best serves as the header, if cells are split at `separator`.
struct Header {
    separator: u8,
    /// Among the records.
    index: usize,
    /// The number of its cells, and of those that name a parameter.
    width: usize,
    parameters: usize,
}

/// The records of a file that are not empty, by what they are.
struct Sheet<'a> {
    separator: u8,
    titles: Vec<Record<'a>>,
    header: Record<'a>,
    rows: Vec<Record<'a>>,
    comments: Vec<Record<'a>>,
}

/// Ordered by line.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cell<'a> {
    line: u64,
    text: &'a str,
}

fn at_line(line: u64, message: impl AsRef<str>) -> Diagnostic {
    Diagnostic::new(format!("line {line}: {}", message.as_ref()))
}

pub fn read_table(headings: &Headings, bytes: &[u8]) -> Result<Cases, Diagnostic> {
    if bytes.len() > MAX_TABLE_BYTES {
        return Err(Diagnostic::new("the table is larger than the limit of 256 MiB").help("sweep over it in parts"));
    }
    let text = decode_table(bytes)?;
    // Of equally good separators, the first is taken.
    let headers = SEPARATORS.into_iter().rev().filter_map(|separator| find_header(headings, &text, separator));
    let best = headers.max_by_key(|header| (header.parameters, header.width));
    let Some(Header { separator, index, width, .. }) = best else {
        let names = Vec::from_iter(
            headings
                .columns()
                .filter(|name| !headings.is_of_fit() || headings.is_measured(name))
                .take(if headings.is_of_fit() { 2 } else { 3 }),
        )
        .join(",");
        let kind = if headings.is_of_fit() { "the columns" } else { "parameters" };
        return Err(Diagnostic::new("no header stands above the numbers")
            .help(format!("its first row must name {kind}, as in `{names}`")));
    };
    // In a single column, a comma can only be a decimal one.
    let separator = if width == 1 { NO_SEPARATOR } else { separator };
    let (mut titles, mut rows, mut comments) = (Vec::new(), Vec::new(), Vec::new());
    for record in records(&text, separator) {
        match record.has_content() {
            true if titles.len() <= index => titles.push(record),
            true if !record.starts_with_hash() => rows.push(record),
            _ if record.filled().next().is_some() => comments.push(record),
            _ => {}
        }
    }
    let header = titles.pop().unwrap_or_default();
    // The quote of a last row has nothing to take in.
    if let Some(open) = [&header].into_iter().chain(&rows).take(rows.len()).find(|row| row.has_open_quote) {
        return Err(at_line(open.line, "a quote is not closed").help("add its partner, or remove it"));
    }
    read_columns(headings, &Sheet { separator, titles, header, rows, comments })
}

impl Sheet<'_> {
    fn with_line_breaks(&self) -> impl Iterator<Item = &Record<'_>> {
        let all = self.titles.iter().chain([&self.header]).chain(&self.rows).chain(&self.comments);
        all.filter(|record| record.source.lines().nth(1).is_some())
    }

    /// Two stray quotes, such as ditto marks, make one cell of the rows between them. That is refused where the lines
    /// are as good rows without the quotes. `numeric` are the columns of the parameters.
    fn check_quotes(&self, numeric: &[usize]) -> Result<(), Diagnostic> {
        for record in self.with_line_breaks().filter(|record| record.line >= self.header.line) {
            let is_row = |line: &str| {
                let cells = Vec::from_iter(unquoted_cells(line, self.separator));
                cells.len() == self.header.width() && numeric.iter().all(|&index| is_numeric(cells[index]))
            };
            let read = usize::from(record.line > self.header.line && record.has_content());
            let mut rows = (record.line..).zip(record.source.lines()).filter(|(_, line)| is_row(line));
            if let Some((line, _)) = rows.nth(read) {
                return Err(at_line(
                    record.line,
                    format!("a quote takes in line {line}, which may be a row of its own"),
                )
                .help("remove the stray quotes; or, if it is one cell, take the line break out of it"));
            }
        }
        Ok(())
    }

    /// On the lines that might have been meant as rows, and are none.
    fn notes(&self, numeric: &[usize]) -> impl Iterator<Item = String> {
        let has_numbers = |record: &&Record| numeric.iter().all(|&index| is_numeric(record.cell(index)));
        let titles = self.titles.iter().filter(|title| title.filled().any(is_numeric));
        let notes = [
            note_at(titles, "numbers above the header are left out"),
            note_at(self.comments.iter().filter(has_numbers), "a row that starts like a comment is left out"),
            note_at(self.with_line_breaks(), "a quoted cell has a line break, so its lines are read as one"),
        ];
        notes.into_iter().flatten()
    }
}

fn note_at<'a>(records: impl Iterator<Item = &'a Record<'a>>, remark: &str) -> Option<String> {
    let lines = Vec::from_iter(records.map(|record| record.line));
    let first = lines.iter().min()?;
    let more = if lines.len() > 1 { format!(" and {} more", lines.len() - 1) } else { String::new() };
    Some(format!("line {first} of the table{more}: {remark}"))
}

fn read_columns(headings: &Headings, sheet: &Sheet) -> Result<Cases, Diagnostic> {
    let Sheet { header, rows, separator, .. } = sheet;
    if rows.is_empty() {
        return Err(at_line(header.line, "no rows follow the header").help("add one row for each point"));
    }
    let content = |index: usize| {
        let is_number = |cell: &str| is_numeric(cell) || number(cell, '.').is_some();
        Content::of(rows.iter().map(|row| row.cell(index)), is_number)
    };
    // Numbers under no name may be decimals that a comma has split off, except in the first column, where data frames
    // put their index.
    let is_column = |&(index, content): &(usize, Content)| {
        !header.cell(index).is_empty() || content == Content::Text || index == 0 && content == Content::Numbers
    };
    let columns = Vec::from_iter((0..header.width()).map(|index| (index, content(index))).filter(is_column));
    let headers = Vec::from_iter(columns.iter().map(|&(index, content)| (header.cell(index), content)));
    let mut cases = Cases { lines: rows.iter().map(|row| row.line).collect(), ..Cases::default() };
    let roles = roles(headings, &headers, &mut cases.notes)
        .map_err(|fault| Diagnostic { message: at_line(header.line, &fault.message).message, ..fault })?;
    let mut numeric = Vec::new();
    for (&(index, _), role) in columns.iter().zip(roles) {
        match role {
            Role::Parameter(name) => {
                numeric.push(index);
                cases.parameters.push((name.to_owned(), Vec::with_capacity(rows.len())));
            }
            Role::Label => {
                let name = Some(header.text(index).to_owned()).filter(|name| !name.is_empty());
                let texts = rows.iter().map(|row| row.text(index).to_owned()).collect();
                cases.labels.push((name.unwrap_or_else(|| format!("column {}", index + 1)), texts));
            }
            Role::Unused => {}
        }
    }
    sheet.check_quotes(&numeric)?;
    cases.notes.extend(sheet.notes(&numeric));
    let mark = decimal_mark(rows, &numeric, *separator)?;
    for row in rows {
        let is_unnamed = |index: &usize| columns.binary_search_by_key(index, |column| column.0).is_err();
        let mut strays = (0..row.width()).filter(is_unnamed).map(|index| row.cell(index));
        if let Some(cell) = strays.find(|cell| !cell.is_empty()) {
            let fault = at_line(row.line, format!("`{}` stands in a column that has no name", clip(cell)));
            return Err(fault
                .help("name the column; if commas also mark decimals or stand in a label, save the table with `;`"));
        }
        for (&index, (name, values)) in numeric.iter().zip(&mut cases.parameters) {
            let cell = row.cell(index);
            if cell.ends_with('%') && headings.is_measured(name) && name.ends_with("_error") {
                let fault = at_line(row.line, format!("`{}` under `{}` has two readings", clip(cell), clip(name)));
                return Err(fault.help("give the standard deviation in the units of what was measured"));
            }
            let unmeasured = (cell.is_empty() && headings.is_measured(name)).then_some(f64::NAN);
            values.push(number(cell, mark).or(unmeasured).ok_or_else(|| {
                match cell {
                    "" => at_line(row.line, format!("`{}` has no value", clip(name)))
                        .help("fill every cell, also where a value repeats"),
                    _ => at_line(row.line, format!("`{}` is no number, under `{}`", clip(cell), clip(name)))
                        .help("write it as in 0.5, 1e-3 or 1/3, without a unit or a separator for thousands"),
                }
            })?);
        }
    }
    Ok(cases)
}

/// The header names the most parameters. A title or a label may name as many, so of those rows it is the first that
/// has a number below such a name, or else the last.
fn find_header(headings: &Headings, text: &str, separator: u8) -> Option<Header> {
    let top = Vec::from_iter(records(text, separator).filter(Record::has_content).take(TITLE_ROWS));
    let first_numeric = top.iter().position(|row| row.filled().all(is_numeric)).unwrap_or(top.len());
    let rank = |index: usize| {
        let (row, below) = (&top[index], top[index + 1..].iter().find(|row| !row.starts_with_hash()));
        let named = Vec::from_iter((0..row.width()).filter(|&at| parameter(headings, row.cell(at)).is_some()));
        let heads_numbers = below.is_some_and(|below| match named.is_empty() {
            true => below.filled().any(is_numeric),
            false => named.iter().any(|&at| is_numeric(below.cell(at))),
        });
        let is_case = !heads_numbers && row.filled().any(is_numeric);
        let is_comment = row.starts_with_hash() && below.is_none_or(|below| below.width() != row.width());
        (!is_comment).then_some((
            if is_case { 0 } else { named.len() },
            heads_numbers.then_some(std::cmp::Reverse(index)),
            index,
        ))
    };
    let (parameters, _, index) = (0..first_numeric).filter_map(rank).max()?;
    Some(Header { separator, index, width: top[index].width(), parameters })
}

/// A point or a comma, for all of these columns.
fn decimal_mark(rows: &[Record], columns: &[usize], separator: u8) -> Result<char, Diagnostic> {
    let with = |mark: char| {
        let cells = rows.iter().flat_map(|row| columns.iter().map(|&at| Cell { line: row.line, text: row.cell(at) }));
        cells.filter(move |cell| cell.text.contains(mark) && is_numeric(cell.text))
    };
    let (mark, first) = match [',', '.'].map(|mark| with(mark).next()) {
        [Some(comma), Some(point)] => {
            let (earlier, later) = (comma.min(point), comma.max(point));
            let message = if comma == point {
                format!("`{}` has both a point and a comma", clip(comma.text))
            } else {
                let (text, other) = (clip(later.text), clip(earlier.text));
                format!("`{text}` marks its decimals in another way than `{other}` on line {}", earlier.line)
            };
            return Err(at_line(later.line, message).help("use one decimal mark, and no separator for thousands"));
        }
        [Some(first), None] => (',', first),
        [None, Some(first)] => ('.', first),
        [None, None] => return Ok('.'),
    };
    // Semicolons go with decimal commas, and any other separator with points.
    let may_be_thousands = |cell: &str| {
        let (whole, rest) = cell.trim_start_matches(['-', '−']).split_once(mark).unwrap_or_default();
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && rest.bytes().all(|byte| byte.is_ascii_digit())
    };
    if (mark == ',') != (separator == b';') && with(mark).all(|cell| may_be_thousands(cell.text)) {
        let [small, large] = [".", ""].map(|reading| first.text.replace(mark, reading));
        let fault = at_line(first.line, format!("`{}` may mean {small} or {large}", first.text));
        return Err(fault.help(format!("write {large}, or give one number another count of decimals")));
    }
    Ok(mark)
}

fn number(cell: &str, mark: char) -> Option<f64> {
    let text = cell.replace(['−', '–'], "-").replace(mark, ".").replace(['d', 'D'], "e");
    let plain = |text: &str| text.trim().parse::<f64>().ok();
    let value = match (text.strip_suffix('%'), text.split_once('/')) {
        (Some(percent), _) => plain(&format!("{}e-2", percent.trim()))?,
        (_, Some((above, below))) => plain(above)? / plain(below)?,
        _ => plain(&text)?,
    };
    value.is_finite().then_some(value)
}

#[cfg(test)]
mod tests {
    use super::{decimal_mark, number, records};

    #[test]
    fn a_cell_may_be_a_fraction_a_percentage_or_in_fortran_notation() {
        for cell in ["0.25", "1/4", "25%", "2.5D-1"] {
            assert_eq!(number(cell, '.'), Some(0.25), "{cell}");
        }
        assert_eq!(number("−0,25", ','), Some(-0.25));
        assert_eq!(number("1/0", '.'), None);
    }

    #[test]
    fn a_comma_that_may_separate_thousands_is_refused() {
        let mark = |text, separator| decimal_mark(&Vec::from_iter(records(text, separator)), &[0, 1], separator).ok();
        assert_eq!(mark("1,500\t2", b'\t'), None);
        assert_eq!(mark("1,500\t2,5", b'\t'), Some(','));
        assert_eq!(mark("1,500;2", b';'), Some(','));
    }
}
