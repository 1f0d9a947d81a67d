//! From the bytes of a file to text with `\n` line ends.

use encoding_rs::{Encoding, WINDOWS_1252};

use super::Diagnostic;

pub const MAX_FILE_BYTES: usize = 1 << 20;

pub fn decode(bytes: &[u8]) -> Result<String, Diagnostic> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(Diagnostic::new("the file is larger than the limit of 1 MiB")
            .help("name repeated parts with `let`, and check that this is the problem file"));
    }
    let text = match (Encoding::for_bom(bytes), std::str::from_utf8(bytes)) {
        (Some((encoding, mark)), _) => encoding.decode_without_bom_handling(&bytes[mark..]).0,
        (None, Ok(text)) => text.into(),
        (None, Err(_)) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    };
    if text.contains('\0') {
        return Err(Diagnostic::new("the file is not text, or is UTF-16 without a byte order mark")
            .help("save it as plain text in UTF-8"));
    }
    // Old DOS editors end a file with Ctrl-Z.
    let text = text.trim_end_matches('\u{1a}').replace("\r\n", "\n");
    Ok(text.replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n"))
}
