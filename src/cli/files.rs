//! Reading the problem, and writing results without losing anything.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use same_file::Handle;

use super::arguments::ProblemArguments;
use super::console::{Console, Halt, unless_closed};
use super::destination::{Destination, folder_of, is_dash, resolved};
use super::draft;
use super::signal::{Deferral, Interruptible, Repeat};
use crate::judge::Failure;
use crate::model::Model;
use crate::syntax::{self, Diagnostic};

pub fn load(arguments: &ProblemArguments, console: &mut Console) -> Result<Model, Halt> {
    let path = &arguments.file;
    let name = if is_dash(path) { "<stdin>".to_owned() } else { path.display().to_string() };
    let read = || {
        let source: Box<dyn Read> = if is_dash(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
        let mut bytes = Vec::with_capacity(4096);
        source.take(syntax::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
    };
    let bytes = read().with_context(|| format!("cannot read {name}"))?;
    console.file = (name, syntax::decode(&bytes)?.into());
    let mut model = Model::parse(console.file.1.clone()).map_err(Failure::from)?;
    for (name, value) in &arguments.set {
        model.set(name, value)?;
    }
    Ok(model)
}

/// Refuses, before any work is done, outputs that would overwrite the problem or one another.
pub fn check_outputs<'a>(problem: &Path, outputs: impl Iterator<Item = &'a Path>) -> Result<(), Halt> {
    let problem = || if is_dash(problem) { Handle::stdin() } else { Handle::from_path(problem) };
    let mut taken = Vec::new();
    for path in outputs {
        // `None` is standard output, under any of its names.
        let place = (!Destination::of(path).is_standard_output()).then(|| resolved(path));
        let is_problem = !is_dash(path)
            && path.is_file()
            && matches!((Handle::from_path(path), problem()), (Ok(a), Ok(b)) if a == b);
        if is_problem || taken.contains(&place) {
            let other = if is_problem { "the problem file" } else { "another output" };
            return Err(Diagnostic::new(format!("{} is {other}, and will not be overwritten", path.display()))
                .help("choose another name")
                .into());
        }
        taken.push(place);
        fs::metadata(folder_of(path)).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

/// The old file stays until the new one is complete.
pub fn write_whole(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let write = |sink: &mut dyn Write| {
        let mut buffered = BufWriter::new(sink);
        fill(&mut buffered).and_then(|()| buffered.flush())
    };
    let outcome = || match Destination::of(path) {
        Destination::Stream(stream) => unless_closed(write(&mut stream.open()?)),
        Destination::File(target) => {
            let deferral = Deferral::begin(Repeat::Waits)?;
            let mut draft = draft::beside(&target, ".fbpc-", "")?;
            write(&mut Interruptible(draft.as_file_mut(), &deferral))?;
            draft::settle(draft.as_file(), &target)?;
            draft.persist(&target).map_err(|error| error.error)?;
            deferral.end()
        }
    };
    outcome().with_context(|| format!("cannot write {}", path.display()))
}

/// Rows that are written as they come.
pub enum RowFile {
    Direct(Box<dyn Write>),
    /// The target exists, so the rows go beside it until they are complete.
    Beside {
        file: File,
        draft: PathBuf,
        target: PathBuf,
    },
}

impl RowFile {
    pub fn open(path: &Path) -> Result<Self> {
        let open = || -> io::Result<Self> {
            Ok(match Destination::of(path) {
                Destination::Stream(stream) => Self::Direct(stream.open()?),
                Destination::File(target) if !target.exists() => {
                    Self::Direct(Box::new(File::options().append(true).create(true).open(target)?))
                }
                Destination::File(target) => {
                    let prefix = format!("{}.", target.file_name().unwrap_or_default().display());
                    let (file, draft) =
                        draft::beside(&target, &prefix, ".partial")?.keep().map_err(|error| error.error)?;
                    Self::Beside { file, draft, target }
                }
            })
        };
        open().with_context(|| format!("cannot write {}", path.display()))
    }

    pub fn write(&mut self, rows: &[u8]) -> io::Result<()> {
        match self {
            Self::Direct(sink) => sink.write_all(rows).and_then(|()| sink.flush()),
            Self::Beside { file, .. } => file.write_all(rows),
        }
    }

    /// Where the rows are, if not where they were asked for.
    pub fn draft(&self) -> Option<&Path> {
        if let Self::Beside { draft, .. } = self { Some(draft) } else { None }
    }

    pub fn complete(self) -> Result<()> {
        let Self::Beside { file, draft, target } = self else { return Ok(()) };
        let replaced = draft::settle(&file, &target).and_then(|()| fs::rename(&draft, &target));
        replaced.with_context(|| format!("cannot replace {}; the rows are in {}", target.display(), draft.display()))
    }
}
