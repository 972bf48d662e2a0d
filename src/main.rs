//! The `umbrawave` command.

fn main() -> std::process::ExitCode {
    umbrawave::cli::main(std::env::args_os()).into()
}
