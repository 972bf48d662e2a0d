//! `umbrawave plot`.

/// The plot command
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: Args) -> crate::Result<u8> {
    Err(crate::Error::invalid("not written yet"))
}
