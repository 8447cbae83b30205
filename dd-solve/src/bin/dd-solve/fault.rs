//! What ends the command with status 2.

/// Any fault in the user's input.
pub type Fault = Box<dyn std::error::Error>;
