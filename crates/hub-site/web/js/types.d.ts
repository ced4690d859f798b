// The shapes of the files under data/, which the Rust side writes.

/** The first key of each file that a set of series is split into, in order. */
type Shards = string[];

interface Catalog {
  ensemble: string | null;
  rounds: RoundInfo[];
  views: View[];
}

interface RoundInfo {
  id: string;
  date: string;
  /** The last day whose data the teams could have used. */
  due: string;
  season: string;
}

/** One target, as values or as probabilities. */
interface View {
  id: string;
  name: string;
  units: string;
  kind: "values" | "pmf" | "cdf";
  /** The outer band's coverage, in percent. */
  band: number;
  folder: string;
  dimensions: Dimension[];
  /** By round id: its files, and the place to show first. */
  rounds: Record<string, { shards: Shards; place: string[] }>;
  observed: Shards;
  /** What is shown first. */
  start: { round: string; models: string[] };
}

interface Dimension {
  name: string;
  label: string;
  /** Each value with its label. */
  values: [string, string][];
}

/** Every model's forecast of one target at one place in one round. */
interface Series {
  steps: Step[];
  categories?: string[];
  traces: Trace[];
}

interface Step {
  date?: string;
  horizon?: number;
}

interface Trace {
  model: string;
  scenario?: string;
  /** Absent when the row holds the model's own quantiles. */
  basis?: "samples" | "mean";
  /** Per step: outer low, 25%, centre, 75%, outer high; or a probability per category. */
  rows: (Row | null)[];
}

type Row = (number | null)[];

/** Per date, each change of its value: the version's date ("" if unversioned) and the value. */
type Revisions = [string, [string, number | null][]][];

/** The charts of one evaluation page. */
interface Leaderboard {
  shown: string[];
  measures: Measure[];
  rounds: Breakdown;
  horizons: Breakdown;
  calibration: { levels: number[]; models: Record<string, Row> };
}

interface Measure {
  id: string;
  label: string;
  format: "ratio" | "number" | "percent";
  /** The value to compare with, such as a band's nominal coverage. */
  reference: number | null;
}

interface Breakdown {
  labels: string[];
  /** By measure and then model, a value per label. */
  values: Record<string, Record<string, Row>>;
}

interface Window {
  hubctlWords: Record<string, string>;
  hubctlData: (version: number, path: string, data: unknown) => void;
}
