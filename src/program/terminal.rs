//! Everything that goes to standard error: notes, warnings, progress and closing lines.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

#[derive(Clone, Copy)]
pub struct Terminal {
    quiet: bool,
}

impl Terminal {
    pub fn new(quiet: bool) -> Self {
        Terminal { quiet }
    }

    pub fn note(self, message: impl fmt::Display) {
        if !self.quiet {
            print_line(message);
        }
    }

    /// A bar that clears itself when dropped. It is hidden unless standard error is a terminal.
    pub fn progress(self, template: &str) -> ProgressBar {
        if self.quiet || !io::stderr().is_terminal() {
            return ProgressBar::hidden();
        }
        let bar = ProgressBar::no_length().with_style(style(template)).with_finish(ProgressFinish::AndClear);
        // Some phases report nothing for minutes, and the clock should still run.
        bar.enable_steady_tick(Duration::from_millis(200));
        bar
    }

    /// A running count of `things`, hidden too if the results themselves are scrolling by.
    pub fn counter(self, things: &str, results_are_shown: bool) -> ProgressBar {
        Terminal::new(self.quiet || results_are_shown)
            .progress(&format!("{{spinner}} {{human_pos}} {things}, {{elapsed}}"))
    }
}

pub fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates are constants").progress_chars("=> ")
}

pub fn warn(message: impl fmt::Display) {
    print_line(format_args!("warning: {message}"));
}

/// Spells the options in a message of the library as flags: "the option `tmp_dir=x`" becomes "--tmp-dir x".
pub fn with_flags(message: impl fmt::Display) -> String {
    let (message, mut spelled) = (message.to_string(), String::new());
    let mut rest = message.as_str();
    while let Some((before, after)) = rest.split_once("the option `")
        && let Some((option, after)) = after.split_once('`')
    {
        let (name, value) = option.split_once('=').unwrap_or((option, ""));
        spelled.push_str(format!("{before}--{} {value}", name.replace('_', "-")).trim_end());
        rest = after;
    }
    spelled + rest
}

/// Names from files may hold control characters, which must not reach a terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        if character.is_control() { shown.extend(character.escape_default()) } else { shown.push(character) }
    }
    shown
}

pub fn print_line(message: impl fmt::Display) {
    let line = format!("dret: {}\n", printable(&message.to_string()));
    // There is nowhere left to report that standard error failed.
    io::stderr().write_all(line.as_bytes()).ok();
}

/// `1234567` as `1,234,567`.
pub fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

/// Such as `1 read` or `2,000 reads`.
pub fn counted(number: u64, thing: &str) -> String {
    format!("{} {thing}{}", grouped(number), if number == 1 { "" } else { "s" })
}
