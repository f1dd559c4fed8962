//! Whose work a submission is, as far as the class's download says.

/// The author of a submission. Its fields are those of `student` in `pentad test --json`.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Student {
    /// As the download spells it. Canvas gives `lastfirst` in lower case, and nothing if the
    /// marking is anonymous.
    pub name: String,
    /// Canvas's user id or anonymous id, or the participant id of Moodle's assignment.
    pub id: String,
    /// `None` if the download does not say, as Moodle's does not.
    pub late: Option<bool>,
}
