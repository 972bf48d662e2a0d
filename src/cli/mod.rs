//! The command line: one file a subcommand.

mod eval;
mod feed;
mod init;
mod iq;
mod plot;
mod run;
mod serve;
mod trace;
mod validate;
mod watch;

use clap::Parser;

#[derive(Parser)]
#[command(name = "umbrawave", version, about)]
enum Command {
    Run(run::Args),
    Eval(eval::Args),
    Trace(trace::Args),
    Watch(watch::Args),
    Validate(validate::Args),
    Serve(serve::Args),
    Feed(feed::Args),
    Iq(iq::Args),
    Plot(plot::Args),
    Init(init::Args),
}

/// Runs the command with these arguments, the program's name first, and returns its exit code.
pub fn main(args: impl IntoIterator<Item = std::ffi::OsString>) -> u8 {
    let result = match Command::parse_from(args) {
        Command::Run(args) => run::run(args),
        Command::Eval(args) => eval::run(args),
        Command::Trace(args) => trace::run(args),
        Command::Watch(args) => watch::run(args),
        Command::Validate(args) => validate::run(args),
        Command::Serve(args) => serve::run(args),
        Command::Feed(args) => feed::run(args),
        Command::Iq(args) => iq::run(args),
        Command::Plot(args) => plot::run(args),
        Command::Init(args) => init::run(args),
    };
    result.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        2
    })
}
