//! Reading the problem, and writing results without losing anything.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use same_file::Handle;

use super::arguments::ProblemArguments;
use super::console::{Console, Halt};
use super::signal;
use crate::model::Model;
use crate::solve::Failure;
use crate::syntax::{self, Diagnostic};

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn load(arguments: &ProblemArguments, console: &mut Console) -> Result<Model, Halt> {
    let path = &arguments.file;
    let name = if is_standard(path) { "<stdin>".to_owned() } else { path.display().to_string() };
    let read = || {
        let source: Box<dyn Read> = if is_standard(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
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

/// The path with links followed, even if the file itself does not exist yet.
fn resolved(path: &Path) -> PathBuf {
    const MAX_LINKS: usize = 16;
    let follow = |link: &PathBuf| Some(folder_of(link).join(link.read_link().ok()?));
    let path = &std::iter::successors(Some(path.to_owned()), follow).take(MAX_LINKS).last().unwrap_or_default();
    let in_folder = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Refuses, before any work is done, outputs that would overwrite the problem or one another.
pub fn check_outputs<'a>(problem: &Path, outputs: impl Iterator<Item = &'a Path>) -> Result<(), Halt> {
    let problem = || if is_standard(problem) { Handle::stdin() } else { Handle::from_path(problem) };
    let mut taken = Vec::new();
    for path in outputs.filter(|path| !is_standard(path)) {
        let is_problem = path.is_file() && matches!((Handle::from_path(path), problem()), (Ok(a), Ok(b)) if a == b);
        if is_problem || taken.contains(&resolved(path)) {
            let other = if is_problem { "the problem file" } else { "another output" };
            return Err(Diagnostic::new(format!("{} is {other}, and will not be overwritten", path.display()))
                .help("choose another name")
                .into());
        }
        taken.push(resolved(path));
        fs::metadata(folder_of(path)).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

/// A device or a pipe has no old content to protect, and must not be replaced by a file.
fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) || path.starts_with("/dev")
}

/// The old file stays until the new one is complete.
pub fn write_whole(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let write = |sink: &mut dyn Write| {
        let mut buffered = BufWriter::new(sink);
        fill(&mut buffered).and_then(|()| buffered.flush())
    };
    let outcome = || {
        if is_standard(path) {
            return write(&mut io::stdout().lock());
        } else if is_stream(path) {
            return write(&mut File::options().append(true).open(path)?);
        }
        let (target, stop) = (resolved(path), signal::flag()?);
        let mut draft =
            tempfile::Builder::new().prefix(".fbpc-").make_in(folder_of(&target), |path| File::create_new(path))?;
        write(&mut signal::Interruptible(draft.as_file_mut(), stop))?;
        keep_permissions(&target, draft.path())?;
        draft.persist(&target).map(drop).map_err(|error| error.error)
    };
    outcome().with_context(|| format!("cannot write {}", path.display()))
}

fn keep_permissions(old: &Path, new: &Path) -> io::Result<()> {
    fs::metadata(old).map_or(Ok(()), |metadata| fs::set_permissions(new, metadata.permissions()))
}

/// Rows that are written as they come. If the file exists, they go beside it until they are complete.
pub struct RowFile {
    pub sink: Box<dyn Write>,
    /// Where the rows are, and the file that they are to replace.
    pub pending: Option<(PathBuf, PathBuf)>,
}

impl RowFile {
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| !is_standard(path)) else {
            return Ok(Self { sink: Box::new(io::stdout()), pending: None });
        };
        let open = || -> io::Result<Self> {
            if is_stream(path) || !path.exists() {
                return Ok(Self {
                    sink: Box::new(File::options().append(true).create(true).open(path)?),
                    pending: None,
                });
            }
            let target = resolved(path);
            let prefix = format!("{}.", target.file_name().unwrap_or_default().display());
            let draft = tempfile::Builder::new()
                .prefix(&prefix)
                .suffix(".partial")
                .make_in(folder_of(&target), |path| File::create_new(path))?;
            let (file, draft) = draft.keep().map_err(|error| error.error)?;
            Ok(Self { sink: Box::new(file), pending: Some((draft, target)) })
        };
        open().with_context(|| format!("cannot write {}", path.display()))
    }

    pub fn complete(self) -> Result<()> {
        drop(self.sink);
        let Some((draft, target)) = self.pending else { return Ok(()) };
        let replaced = keep_permissions(&target, &draft).and_then(|()| fs::rename(&draft, &target));
        replaced.with_context(|| format!("cannot replace {}; the rows are in {}", target.display(), draft.display()))
    }
}
