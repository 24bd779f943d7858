package dev.flow.samples.benchmark;

import java.io.IOException;
import java.util.List;

/** The benchmark's cases, and the targets that their measurements are compared with. */
final class BenchmarkCases {
  private static final String BASELINE = "baseline, 100,000 calls (s)";
  private static final String COLD = "Flow, 100,000 calls (s)";
  private static final String CACHED = "Flow, 100,000 calls, all cached (s)";
  private static final String MILLION = "Flow, 1,000,000 calls (s)";
  private static final String MEMORY = "Flow, 1,000,000 calls, dispatcher (MB resident)";
  private static final String FILES = "Flow, 1,000,000 calls (files)";
  private static final String STATUS_MILLION = "flow status, 1,000,000 calls (s)";
  private static final String THREE = "Flow, 3 calls (s)";
  private static final String STATUS_THREE = "flow status, 3 calls (s)";
  private static final String SNAKEMAKE = "Snakemake, 3 calls (s)";
  private static final String SHORT_CHAIN = "Flow, chain of 3 tasks (s)";
  private static final String LONG_CHAIN = "Flow, chain of 200 tasks (s)";
  private static final String ARRAY = "Flow, 10,000 calls (s)";
  private static final String CHILDREN = "Flow, 10,000 calls made by one task (s)";
  private static final String BUSY_EVEN = "Flow, 200 calls of 100 ms (share busy)";
  private static final String BUSY_UNEVEN = "Flow, 20 calls of 100 ms among 2,000 (share busy)";
  private static final String WITHOUT_BROADCAST = "Flow, 10,000 calls sharing 1 kB (s)";
  private static final String BROADCAST = "Flow, 10,000 calls sharing 10 MB (s)";
  private static final String UNLABELLED = "Flow, 100,000 rows without labels (s)";
  private static final String LABELLED = "Flow, 100,000 rows with three labels (s)";
  private static final String GROUP_FEW = "Flow, grouping 10,000 elements (s)";
  private static final String GROUP_MANY = "Flow, grouping 100,000 elements (s)";
  private static final String JOIN_FEW = "Flow, joining 10,000 elements (s)";
  private static final String JOIN_MANY = "Flow, joining 100,000 elements (s)";
  private static final String SBATCH_THREE = "sbatch, 3 calls (s)";
  private static final String SBATCH_MANY = "sbatch, 200 calls (s)";
  private static final String SLURM_THREE = "Flow on Slurm, 3 calls (s)";
  private static final String SLURM_MANY = "Flow on Slurm, 200 calls (s)";
  private static final String SLURM_HUGE = "Flow on Slurm, 100,000 calls (s)";

  static final List<Target> TARGETS =
      List.of(
          Target.ratio("100,000 calls, to the baseline", COLD, BASELINE, 1.3),
          Target.ratio("all cached, to an empty cache", CACHED, COLD, 0.6),
          Target.ratio("1,000,000 calls, to 100,000", MILLION, COLD, 11),
          Target.atMost("1,000,000 calls, MB resident", MEMORY, 400),
          Target.atMost("1,000,000 calls, files", FILES, 500),
          Target.ratio("3 calls, to Snakemake", THREE, SNAKEMAKE, 0.75),
          Target.ratio("status of 1,000,000 calls, to 3", STATUS_MILLION, STATUS_THREE, 1.3),
          Target.ratio("chain of 200, to a chain of 3", LONG_CHAIN, SHORT_CHAIN, 2),
          Target.atLeast("busy with 200 slow calls", BUSY_EVEN, 0.9),
          Target.atLeast("busy with 20 slow calls among 2,000", BUSY_UNEVEN, 0.9),
          Target.ratio("10 MB shared, to 1 kB", BROADCAST, WITHOUT_BROADCAST, 2),
          Target.ratio("10,000 children, to an array", CHILDREN, ARRAY, 3),
          Target.ratio("100,000 calls with three labels, to none", LABELLED, UNLABELLED, 1.3),
          Target.ratio("grouping 100,000, to 10,000", GROUP_MANY, GROUP_FEW, 12),
          Target.ratio("joining 100,000, to 10,000", JOIN_MANY, JOIN_FEW, 12),
          Target.ratio("Slurm, 200 calls, to sbatch", SLURM_MANY, SBATCH_MANY, 0.4),
          Target.ratio("Slurm, 3 calls, to sbatch", SLURM_THREE, SBATCH_THREE, 2),
          Target.ratio("Slurm, 100,000 calls, to sbatch with 200", SLURM_HUGE, SBATCH_MANY, 1));

  private BenchmarkCases() {}

  static void scale(BenchmarkedToolRunner tools, Measurements figures)
      throws IOException, InterruptedException {
    figures.add(BASELINE, tools.fresh().baseline(100_000).seconds());
    figures.add(COLD, tools.fresh().squares(100_000).seconds());
    figures.add(CACHED, tools.squaresFromCache(100_000).seconds());

    TimedCommandResult million = tools.fresh().squares(1_000_000);
    figures.add(MILLION, million.seconds());
    million.peakMegabytes().ifPresent(peak -> figures.add(MEMORY, peak));
    figures.add(FILES, (double) tools.countFiles());
    figures.add(STATUS_MILLION, tools.status().seconds());
  }

  static void labels(BenchmarkedToolRunner tools, Measurements figures)
      throws IOException, InterruptedException {
    figures.add(UNLABELLED, tools.fresh().squaresBy("UnlabelledRows", 100_000).seconds());
    figures.add(LABELLED, tools.fresh().squaresBy("LabelledRows", 100_000).seconds());
    figures.add(GROUP_FEW, tools.fresh().squaresBy("Groups", 10_000).seconds());
    figures.add(GROUP_MANY, tools.fresh().squaresBy("Groups", 100_000).seconds());
    figures.add(JOIN_FEW, tools.fresh().squaresBy("Joins", 10_000).seconds());
    figures.add(JOIN_MANY, tools.fresh().squaresBy("Joins", 100_000).seconds());
  }

  static void otherLocal(BenchmarkedToolRunner tools, Measurements figures)
      throws IOException, InterruptedException {
    figures.add(THREE, tools.fresh().squares(3).seconds());
    figures.add(STATUS_THREE, tools.status().seconds());
    figures.add(SHORT_CHAIN, tools.fresh().chain(3).seconds());
    figures.add(LONG_CHAIN, tools.fresh().chain(200).seconds());
    figures.add(BUSY_EVEN, tools.fresh().busyShare(200, 0, 200));
    figures.add(BUSY_UNEVEN, tools.fresh().busyShare(2000, 1000, 20));
    figures.add(WITHOUT_BROADCAST, tools.fresh().broadcast(10_000, 1).seconds());
    figures.add(BROADCAST, tools.fresh().broadcast(10_000, 10_000).seconds());
    figures.add(CHILDREN, tools.fresh().squaresBy("ChildCalls", 10_000).seconds());
    figures.add(ARRAY, tools.fresh().squares(10_000).seconds());
    rivals(tools, figures);
  }

  private static void rivals(BenchmarkedToolRunner tools, Measurements figures)
      throws IOException, InterruptedException {
    figures.add("Flow, 1,000 calls (s)", tools.fresh().squares(1000).seconds());

    if (tools.has("snakemake")) {
      figures.add(SNAKEMAKE, tools.fresh().rival("snakemake", 3).seconds());
      figures.add("Snakemake, 1,000 calls (s)", tools.fresh().rival("snakemake", 1000).seconds());
    }
    if (tools.has("parallel")) {
      figures.add("GNU parallel, 1,000 calls (s)", tools.fresh().rival("parallel", 1000).seconds());
    }
    if (tools.has("dask")) {
      figures.add(
          "Dask distributed, 10,000 calls (s)", tools.fresh().rival("dask", 10_000).seconds());
    }
  }

  static void slurm(BenchmarkedToolRunner tools, Measurements figures)
      throws IOException, InterruptedException {
    if (tools.has("sbatch")) {
      figures.add(SBATCH_THREE, tools.fresh().afterRandomPause().rival("sbatch", 3).seconds());
      figures.add(SLURM_THREE, tools.fresh().afterRandomPause().squaresOnSlurm(3).seconds());
      figures.add(SBATCH_MANY, tools.fresh().afterRandomPause().rival("sbatch", 200).seconds());
      figures.add(SLURM_MANY, tools.fresh().afterRandomPause().squaresOnSlurm(200).seconds());
      figures.add(SLURM_HUGE, tools.fresh().afterRandomPause().squaresOnSlurm(100_000).seconds());
    }
  }
}
