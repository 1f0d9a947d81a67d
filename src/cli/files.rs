//! Reading the problem, and writing results without losing anything.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use same_file::Handle;

use super::arguments::ProblemArguments;
use super::console::{Console, EarlyExit, unless_closed};
use super::destination::{Destination, folder_of, is_dash, resolved};
use super::draft::{self, Draft};
use super::over;
use super::signal::{Deferral, Interruptible, Repeat};
use super::watchdog::Watchdog;
use crate::api::{Error, Options, Problem, Start, clip};

/// The name of an input, and its bytes up to one beyond the limit.
pub fn read(path: &Path, limit: usize) -> Result<(String, Vec<u8>)> {
    let name = if is_dash(path) { "<stdin>".to_owned() } else { path.display().to_string() };
    let read = || {
        let source: Box<dyn Read> = if is_dash(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
        let mut bytes = Vec::with_capacity(4096);
        source.take(limit as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
    };
    read().with_context(|| format!("cannot read {name}")).map(|bytes| (name, bytes))
}

pub fn load(arguments: &ProblemArguments, console: &mut Console) -> Result<(Problem, Options), EarlyExit> {
    let (name, bytes) = read(&arguments.file, Problem::MAX_BYTES)?;
    (console.file_name, console.explains) = (name, arguments.explain);
    let mut problem = Problem::parse(bytes)?;
    for (name, value) in &arguments.set {
        if over::has_several(value) && problem.require_parameter(name).is_ok() {
            let given = format!("{name}={}", clip(value));
            let fault = Error::invalid(format!("`--set {given}` has several values, and takes one"));
            let fault = fault.help(format!("for several, use `fbpc sweep` with `--over {given}`"));
            return Err(if value.matches(',').count() == 1 {
                fault.help("a decimal mark is a point, as in 0.5")
            } else {
                fault
            }
            .into());
        }
        problem.set_expression(name, value)?;
    }
    let Some(path) = &arguments.start else { return Ok((problem, arguments.options())) };
    if is_dash(path) && is_dash(&arguments.file) {
        return Err(Error::invalid("the problem and the start cannot both be standard input")
            .help("put one in a file")
            .into());
    }
    Ok((problem, arguments.options().start(Start::parse(read(path, Start::MAX_BYTES)?.1)?)))
}

/// Refuses, before any work is done, outputs that cannot be written, or would overwrite an input or one another.
/// The problem is the first input. A start may be replaced, as it is when one solve follows another.
pub fn check_outputs<'a>(inputs: &[&Path], outputs: impl Iterator<Item = &'a Path>) -> Result<(), EarlyExit> {
    let handle = |input: &Path| if is_dash(input) { Handle::stdin() } else { Handle::from_path(input) };
    let mut taken = Vec::<Option<PathBuf>>::new();
    for path in outputs {
        let destination = Destination::of(path);
        // `None` is standard output, under any of its names.
        let place = (!destination.is_standard_output()).then(|| resolved(path));
        let is_same = |other: &Path| {
            !is_dash(path)
                && path.is_file()
                && matches!((Handle::from_path(path), handle(other)), (Ok(a), Ok(b)) if a == b)
        };
        let input = inputs.iter().position(|input| is_same(input));
        let is_linked = taken.iter().flatten().any(|other| other.is_file() && is_same(other));
        if input.is_some() || is_linked || taken.contains(&place) {
            let other = input.map_or("another output", |index| ["the problem file", "the table of points"][index]);
            return Err(Error::invalid(format!("{} is {other}, and will not be overwritten", path.display()))
                .help("choose another name")
                .into());
        }
        taken.push(place);
        if let Destination::File(target) = destination {
            let checked = fs::metadata(folder_of(&target)).and_then(|_| draft::check_writable(&target));
            checked.with_context(|| cannot_write(path))?;
        }
    }
    Ok(())
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// The old file stays until the new one is complete.
pub fn write_whole(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let write = |sink: &mut dyn Write| {
        let mut buffered = BufWriter::new(sink);
        fill(&mut buffered).and_then(|()| buffered.flush())
    };
    let failed = || cannot_write(path);
    match Destination::of(path) {
        Destination::Stream(stream) => {
            stream.open().and_then(|mut sink| unless_closed(write(&mut sink))).with_context(failed)
        }
        Destination::File(target) => {
            let deferral = Deferral::begin(Repeat::Waits, Default::default()).with_context(failed)?;
            let draft = Draft::new(target).with_context(failed)?;
            if let Err(error) = write(&mut Interruptible(&draft.file, &deferral)) {
                draft.discard();
                return Err(error).with_context(failed);
            }
            draft.commit()?;
            Ok(deferral.end()?)
        }
    }
}

/// Rows that are written as they come.
pub enum RowFile<'a> {
    Stream(Box<dyn Write>, &'a Watchdog),
    /// With the length of the whole rows in it.
    File(Draft, u64),
}

impl<'a> RowFile<'a> {
    pub fn open(path: &Path, watchdog: &'a Watchdog) -> Result<Self> {
        let opened = match Destination::of(path) {
            Destination::Stream(stream) => watchdog.watch(|| stream.open()).map(|sink| Self::Stream(sink, watchdog)),
            Destination::File(target) => Draft::new(target).map(|draft| Self::File(draft, 0)),
        };
        opened.with_context(|| cannot_write(path))
    }

    /// A file takes all of these rows or none.
    pub fn write(&mut self, rows: &[u8]) -> io::Result<()> {
        match self {
            Self::Stream(sink, watchdog) => watchdog.watch(|| sink.write_all(rows).and_then(|()| sink.flush())),
            Self::File(draft, length) => match draft.file.write_all(rows) {
                Ok(()) => {
                    *length += rows.len() as u64;
                    Ok(())
                }
                Err(error) => draft.file.set_len(*length).and(Err(error)),
            },
        }
    }

    pub fn complete(self) -> Result<()> {
        if let Self::File(draft, _) = self { draft.commit() } else { Ok(()) }
    }

    /// The rows so far replace no file. For a message, it gives where they are, if not where they were asked for.
    pub fn interrupt(self) -> Result<String> {
        match self {
            Self::File(draft, _) if draft.target.exists() => Ok(format!("; they are in {}", draft.path.display())),
            _ => self.complete().map(|()| String::new()),
        }
    }

    /// After a `write` has failed. The rows before it do not get the name of a finished file.
    pub fn abandon(self, cause: io::Error) -> anyhow::Error {
        let message = match self {
            Self::Stream(..) => "cannot write the rows".to_owned(),
            Self::File(draft, 0) => {
                let message = cannot_write(&draft.target);
                draft.discard();
                message
            }
            Self::File(draft, _) => {
                format!("{}; the rows so far are in {}", cannot_write(&draft.target), draft.path.display())
            }
        };
        anyhow::Error::new(cause).context(message)
    }
}
