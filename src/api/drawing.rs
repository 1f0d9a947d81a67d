use super::Error;
use super::stack::with_room;
use crate::judge::Status;
use crate::picture::{self, Figure, Picture};
use crate::syntax::Diagnostic;

/// The bytes of a figure's file.
pub fn drawn(figure: &Figure, picture: Picture) -> Result<Vec<u8>, Error> {
    with_room(|| picture::draw(figure, picture))
        .map_err(|error| Error::apart(Status::Error, Diagnostic::new(error.to_string())))
}
