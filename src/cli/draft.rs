//! A file that is written beside its target, and takes its place when it is complete.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::path::Path;

use tempfile::NamedTempFile;

use super::destination::folder_of;

/// At no moment is the draft open to anyone whom the target keeps out.
pub fn beside(target: &Path, prefix: &str, suffix: &str) -> io::Result<NamedTempFile> {
    let old = fs::metadata(target).ok();
    let mut options = File::options();
    options.write(true).create_new(true);
    #[cfg(unix)]
    if old.is_some() {
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    let draft =
        tempfile::Builder::new().prefix(prefix).suffix(suffix).make_in(folder_of(target), |path| options.open(path))?;
    old.map_or(Ok(()), |old| copy_access(&old, draft.as_file()))?;
    Ok(draft)
}

/// Readies a draft to replace its target. Without the sync, a crash could leave neither the old content nor the new.
pub fn settle(draft: &File, target: &Path) -> io::Result<()> {
    let Ok(old) = fs::metadata(target) else { return Ok(()) };
    copy_access(&old, draft)?;
    match draft.sync_all() {
        // Some file systems have no sync.
        Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
        outcome => outcome,
    }
}

#[cfg(unix)]
fn copy_access(old: &Metadata, draft: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    // Only the superuser can give a file away, and only a member can choose its group.
    let has_group = fchown(draft, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(draft, None, Some(old.gid())));
    // Another group gets no more than everyone had.
    let for_strangers = old.mode() & (0o707 | ((old.mode() & 0o007) << 3));
    draft.set_permissions(fs::Permissions::from_mode(if has_group.is_ok() { old.mode() } else { for_strangers }))
}

#[cfg(not(unix))]
fn copy_access(old: &Metadata, draft: &File) -> io::Result<()> {
    draft.set_permissions(old.permissions())
}
