//! All that can go wrong in a season.

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Accident {
    History(History),
    Typo(Typo),
    File(BadFile),
    Data(BadData),
    Poll(Fault),
    /// The daemon does not run at all during a round.
    Downtime,
}

/// Declares an enum, and the list of its variants as `ALL`.
macro_rules! listed_enum {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident,)* }) => {
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub(super) enum $name { $($(#[$doc])* $variant,)* }

        impl $name {
            pub(super) const ALL: &[Self] = &[$(Self::$variant,)*];
        }
    };
}

listed_enum! {
    /// What people do to the branch.
    History {
        /// After the deadline, `git pull` makes the branch's commits a merge's second parent.
        PullMerge,
        /// The same, and the merge brings a file that was committed on time but never pushed.
        PullMergeWithFile,
        /// A commit dated before the freeze lands on a file that came after it.
        SlowClockOnLateFile,
        /// A file dated before the deadline lands after a poll in the grace.
        SlowClockInGrace,
        /// A file dated before the freeze lands after a later poll, while a typo delays the close.
        SlowClockAfterFreeze,
        /// A file dated after the deadline or the freeze is seen before the deadline.
        FastClockSeen,
        /// A file dated after the freeze lands before it, under a commit with a true date.
        FastClockUnseen,
        /// An admin closes the round in a clone that lacks an on-time file.
        StaleClose,
        /// The same, while the clone cannot reach the remote.
        StaleCloseOffline,
        /// A late file and its admission are squashed or rebased on their way to the branch.
        RewrittenAdmit,
        /// An exclusion is committed before the freeze, and pushed after the close.
        LateExclusion,
        /// Two teams' published scores change places.
        EditedScores,
        /// A closed round's file is deleted, and then put back.
        RestoredFile,
    }
}

listed_enum! {
    /// A mistake in the hub's configuration, which is mended before or after the freeze.
    Typo {
        TasksKey,
        TasksSyntax,
        VanishedRound,
        AdminZone,
        PolicyKey,
        PolicyDeadline,
        PolicyModel,
        ValidationsSyntax,
        MissingLocations,
    }
}

listed_enum! {
    BadFile {
        Implausible,
        Huge,
        Invalid,
        Nested,
    }
}

listed_enum! {
    /// A flaw in a week's observations, which come from a feed or are committed by hand.
    BadData {
        Conflicting,
        Unfinished,
    }
}

listed_enum! {
    /// What befalls one pass of the daemon.
    Fault {
        Kill,
        LostState,
        FullDisk,
        RemoteDown,
        SecondDaemon,
        RefusedTag,
        LostRace,
        ProtectedBranch,
        MailDown,
        MailSilent,
        MailDeferred,
        MailQuota,
        SenderRefused,
        LostAcceptance,
    }
}

impl Accident {
    pub(super) fn all() -> Vec<Self> {
        let mut all = vec![Self::Downtime];
        all.extend(History::ALL.iter().copied().map(Self::History));
        all.extend(Typo::ALL.iter().copied().map(Self::Typo));
        all.extend(BadFile::ALL.iter().copied().map(Self::File));
        all.extend(BadData::ALL.iter().copied().map(Self::Data));
        all.extend(Fault::ALL.iter().copied().map(Self::Poll));
        all
    }

    pub(super) fn is_among(self, words: &[&str]) -> bool {
        words.iter().any(|word| format!("{self:?}").contains(word))
    }
}

impl History {
    /// Whether the accident means the same while the daemon is down.
    pub(super) fn suits_downtime(self) -> bool {
        use History::*;
        matches!(
            self,
            PullMerge
                | PullMergeWithFile
                | SlowClockOnLateFile
                | FastClockUnseen
                | StaleClose
                | StaleCloseOffline
                | RewrittenAdmit
        )
    }

    /// Whether it can happen while the configuration is broken, when hubctl's commands refuse.
    pub(super) fn suits_typo(self) -> bool {
        use History::*;
        !matches!(
            self,
            StaleClose
                | StaleCloseOffline
                | RewrittenAdmit
                | LateExclusion
                | EditedScores
                | RestoredFile
        )
    }
}

impl Fault {
    pub(super) fn needs_close(self) -> bool {
        matches!(self, Self::RefusedTag | Self::LostRace | Self::ProtectedBranch)
    }

    /// Whether it can fall between a server's acceptance of a message and the record of that.
    pub(super) fn may_repeat_mail(self) -> bool {
        matches!(self, Self::Kill | Self::FullDisk | Self::LostAcceptance)
    }

    /// Whether a pass that meets it must exit with 2.
    pub(super) fn must_fail_pass(self) -> bool {
        use Fault::*;
        matches!(
            self,
            RemoteDown
                | RefusedTag
                | MailDown
                | MailSilent
                | MailDeferred
                | MailQuota
                | SenderRefused
        )
    }
}
