//! A bad forecast is counted with its reason, and costs its neighbours nothing.

use hub_core::OutputType::{Quantile, Sample};
use hub_core::policy::Scale;
use hub_evaluate::Reason;

use crate::fixture::{Fixture, ROUND, assert_close, point, reasons, rows};

#[test]
fn each_fault_has_its_reason() {
    let cases = [
        ("quantile", "0.25=1 0.5=2 0.50=2 0.75=3", Reason::DuplicateRows),
        ("quantile", "0.25=2 0.5=1 0.75=3", Reason::Decreasing),
        ("quantile", "0.25=1 0.5=2", Reason::AsymmetricLevels),
        ("quantile", "0.25=1 0.5=NA 0.75=3", Reason::MissingValue),
        ("quantile", "0.25=1 0.5=2 0.75=Inf", Reason::MissingValue),
        ("quantile", "25=1 50=2 75=3", Reason::BadOutputId),
        ("quantile", "NA=1", Reason::BadOutputId),
        ("quantile", "0.25=-0.5 0.5=2 0.75=3", Reason::NegativeOnLogScale),
        ("sample", "a=1 a=2", Reason::DuplicateRows),
        ("sample", "a=1 NA=2", Reason::BadOutputId),
        ("sample", "a=1 b=NA", Reason::MissingValue),
        ("mean", "NA=1 NA=2", Reason::DuplicateRows),
        ("pmf", "[0,10)=0.5 [10,Inf)=0.4", Reason::NotProbabilities),
        ("pmf", "[0,10)=-0.5 [10,Inf)=1.5", Reason::NotProbabilities),
        ("pmf", "[0,10)=0.5 [0,10)=0.5", Reason::DuplicateRows),
        ("pmf", "[0,10)=0.5 many=0.5", Reason::BadOutputId),
        ("cdf", "5=0.5 10=0.4 20=1", Reason::Decreasing),
        ("cdf", "5=0.5 5=0.5", Reason::DuplicateRows),
        ("point", "NA=1", Reason::UnknownOutputType),
    ];
    for (output_type, pairs, reason) in cases {
        let mut hub = Fixture::observing(&[0.0, 10.0]);
        hub.submit(
            "a-x",
            ROUND,
            &[rows("flu hosp", "01", 0, output_type, pairs), point("US", 0, 10.0)].concat(),
        );
        let scores = hub.score_with(|settings| settings.scale = Scale::Log);
        assert_eq!(reasons(&scores), [(reason, 1)], "{output_type} {pairs}");
        assert_eq!(scores.output_types(), [Quantile]);
        assert_eq!(scores.per_task(Quantile).numbers("wis").unwrap(), [0.0]);
    }
}

#[test]
fn neither_of_two_files_for_a_round_is_scored() {
    let mut hub = Fixture::observing(&[0.0, 10.0]);
    let path = hub.submit("a-x", ROUND, &point("01", 0, 10.0));
    hub.write(&path.replace(".csv", ".parquet"), hub.read(&path));
    hub.submit("b-x", ROUND, &point("01", 0, 12.0));
    assert_eq!(reasons(&hub.score()), [(Reason::SeveralFiles, 2)]);
    assert_eq!(hub.metric(Quantile, "wis"), [2.0]);
}

#[test]
fn rows_of_an_earlier_round_are_not_scored_with_hindsight() {
    let mut hub = Fixture::observing(&[0.0, 10.0]);
    let path = hub.submit("a-x", "2026-01-10", &point("01", 0, 10.0));
    hub.edit(&path, "2026-01-10,", "2026-01-03,");
    assert_eq!(reasons(&hub.score()), [(Reason::OtherRound, 1)]);
}

#[test]
fn a_file_that_cannot_be_read_is_named_and_the_rest_are_scored() {
    let mut hub = Fixture::observing(&[0.0, 10.0]);
    let broken = hub.submit("a-x", ROUND, &rows("flu hosp", "01", 0, "quantile", "0.5=ten"));
    let placeless = hub.submit("b-x", ROUND, &point("01", 0, 10.0));
    hub.edit(&placeless, "location", "state");
    hub.submit("c-x", ROUND, &point("01", 0, 12.0));
    let scores = hub.score();
    let places: Vec<_> =
        scores.unread().iter().map(|error| (error.file().unwrap(), error.line())).collect();
    assert_eq!(places, [(&*broken, Some(2)), (&*placeless, None)]);
    assert_eq!(hub.metric(Quantile, "wis"), [2.0]);
}

#[test]
fn samples_that_make_no_trajectories_have_no_energy_score() {
    let mut hub = Fixture::observing(&[0.0, 10.0, 10.0]);
    let parts = [(0, "a=9 b=9"), (1, "c=9 d=9")]
        .map(|(h, pairs)| rows("flu hosp", "01", h, "sample", pairs));
    hub.submit("a-x", ROUND, &parts.concat());
    assert_close(&hub.metric(Sample, "crps"), &[1.0; 2]);
    assert_close(&hub.metric(Sample, "energy_score"), &[f64::NAN; 2]);
}

#[test]
fn a_name_with_a_stray_space_counts_unless_the_round_has_a_proper_file() {
    let mut hub = Fixture::new();
    hub.submit("a-x", ROUND, &[]);
    let strays = [ROUND, "2026-01-10"].map(|round| format!("model-output/a-x/{round} -a-x.csv"));
    strays.iter().for_each(|path| hub.write(path, ""));
    let (submissions, misnamed) = hub_evaluate::scorable_submissions(&hub.open()).unwrap();
    assert_eq!((&*submissions[1].round_id, &submissions[1].path), ("2026-01-10", &strays[1]));
    assert_eq!(
        misnamed.iter().map(|error| error.file().unwrap()).collect::<Vec<_>>(),
        [&strays[0]]
    );
}
