package dev.flow.internal.worker.gang;

import dev.flow.Cause;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.ResourceUsage;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.software.ResultSoftwareAndCost;
import dev.flow.internal.process.JvmOutput;
import dev.flow.internal.process.SearchPath;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.protocol.MillisClock;
import dev.flow.internal.protocol.WorkerConfig;
import dev.flow.internal.settings.GangSize;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.worker.AttemptReporter;
import dev.flow.internal.worker.DeclaredOutputCheck;
import dev.flow.internal.worker.PreemptionMonitor;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;

/**
 * Starts the ranks of one attempt, and waits until all have succeeded or one has failed. The leader
 * runs none of the task's code.
 */
public final class GangLeader {
  /**
   * The environment variable that holds the launch script in a gang's allocation. The script runs
   * its arguments once for each rank, with {@code RANK}, {@code LOCAL_RANK} and {@code GROUP_RANK}
   * set. The allocation also sets {@code WORLD_SIZE}, {@code LOCAL_WORLD_SIZE} and {@code
   * MASTER_ADDR}.
   */
  public static final String LAUNCH_SCRIPT_VARIABLE = "FLOW_SPREAD";

  private static final String LOCAL_LAUNCH_SCRIPT =
      """
      for ((rank = 0; rank < WORLD_SIZE; rank++)); do RANK=$rank LOCAL_RANK=$rank "$@" & done
      wait
      """;
  private static final long MIN_POLL_INTERVAL_MILLIS = 20;
  private static final long MAX_POLL_INTERVAL_MILLIS = 1000;
  private static final int POLL_INTERVAL_DIVISOR = 20;
  private static final int LOG_TAIL_BYTES = 2000;
  // The leader waits longer than a rank's own watchdog, which can report where the task hung.
  private static final int HEARTBEAT_TIMEOUT_FACTOR = 2;

  private final WorkerConfig config;
  private final Attempt attempt;
  private final AttemptReporter reporter;
  private final PreemptionMonitor preemption;

  public GangLeader(
      WorkerConfig config,
      Attempt attempt,
      AttemptReporter reporter,
      PreemptionMonitor preemption) {
    this.config = config;
    this.attempt = attempt;
    this.reporter = reporter;
    this.preemption = preemption;
  }

  /**
   * Runs the gang and returns its outcome. After a failure the other ranks are still running, and
   * are killed when this worker exits. But in the grace time of a pre-empted job, every rank may
   * finish saving its state.
   */
  public AttemptOutcome lead(GangSize gang) throws IOException, InterruptedException {
    GangFolder folder =
        GangFolder.create(
            config,
            attempt.withoutCandidate(),
            "%s-%d-%d".formatted(reporter.allocation(), attempt.id().index(), System.nanoTime()));
    ProcessBuilder launch = launcher(folder, gang);
    reporter.relayUsage(ResourceUsage.NONE);
    List<SingleRankMonitor> ranks =
        IntStream.range(0, Integer.parseInt(launch.environment().get(RankPosition.WORLD_SIZE)))
            .mapToObj(
                rank ->
                    new SingleRankMonitor(
                        folder,
                        rank,
                        attempt
                            .setup()
                            .heartbeatTimeout()
                            .map(gap -> gap.multipliedBy(HEARTBEAT_TIMEOUT_FACTOR)),
                        reporter::relayUsage,
                        reporter::report,
                        reporter.telemetryBufferOf(attempt.id())))
            .toList();
    Process process = launch.start();
    AttemptOutcome outcome = await(process, ranks);
    if (outcome instanceof AttemptOutcome.Failed failure && preemption.queryScheduler()) {
      awaitEveryRank(process, ranks);
      return PreemptionMonitor.asPreempted(failure);
    } else if (outcome instanceof AttemptOutcome.Succeeded) {
      process.waitFor(config.grace().toMillis(), TimeUnit.MILLISECONDS);
      // On this machine alone, a file appears at once.
      Duration grace =
          System.getenv(LAUNCH_SCRIPT_VARIABLE) == null ? Duration.ZERO : config.grace();
      List<Path> missing = GangOutputCheck.stillMissing(folder, ranks.size(), grace);
      if (!missing.isEmpty()) {
        return AttemptFailures.ofThrowable(
            DeclaredOutputCheck.failure(missing), attempt.resources());
      }
      FileOperations.deleteTreeQuietly(folder.path());
    }
    return outcome instanceof AttemptOutcome.Failed failure && failure.cause() == Cause.EXIT
        ? withJvmStartError(failure)
        : outcome;
  }

  /** Adds the words of a rank's JVM that could not start. The ranks write to the leader's log. */
  private AttemptOutcome.Failed withJvmStartError(AttemptOutcome.Failed failure) {
    String log =
        JvmOutput.withoutNotices(
            FileOperations.tail(config.folder().log(reporter.allocation()), LOG_TAIL_BYTES));
    return JvmOutput.startFailureIn(log)
        .map(why -> failure.withMessage("%s; %s:\n%s".formatted(failure.message(), why, log)))
        .orElse(failure);
  }

  private ProcessBuilder launcher(GangFolder folder, GangSize gang) throws IOException {
    Optional<String> launchScript = Optional.ofNullable(System.getenv(LAUNCH_SCRIPT_VARIABLE));
    ProcessBuilder builder =
        new ProcessBuilder(
                SearchPath.bash(),
                "-c",
                launchScript.orElse(LOCAL_LAUNCH_SCRIPT),
                "flow-gang",
                SearchPath.bash(),
                "-c",
                folder.rankScript(attempt.resources()))
            .inheritIO();
    Map<String, String> environment = builder.environment();
    environment.remove(LAUNCH_SCRIPT_VARIABLE);
    // The ranks get the scheduler's signal themselves.
    environment.remove(PreemptionMonitor.WATCH_SCRIPT_VARIABLE);
    environment.put(RankPosition.MASTER_PORT, Integer.toString(freePort()));
    if (launchScript.isEmpty()) {
      environment.put(RankPosition.WORLD_SIZE, Integer.toString(gang.localRanks()));
      environment.put(RankPosition.LOCAL_WORLD_SIZE, Integer.toString(gang.localRanks()));
      environment.put(RankPosition.GROUP_RANK, "0");
      environment.put(RankPosition.MASTER_ADDR, "127.0.0.1");
    }
    return builder;
  }

  /** Finds a free port on this node, which is where rank 0 runs. */
  private static int freePort() throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }

  private AttemptOutcome await(Process launcher, List<SingleRankMonitor> ranks)
      throws InterruptedException {
    long start = System.nanoTime();
    long lastAlive = start;
    while (true) {
      lastAlive = launcher.isAlive() ? System.nanoTime() : lastAlive;
      ranks.forEach(SingleRankMonitor::update);
      Optional<AttemptOutcome> outcome = outcomeOf(ranks);
      if (outcome.isPresent()) {
        return outcome.get();
      } else if (!launcher.isAlive() && System.nanoTime() - lastAlive > config.grace().toNanos()) {
        return AttemptOutcome.Failed.of(
            Cause.EXIT,
            "its ranks ended with exit status %d and left no result"
                .formatted(launcher.exitValue()));
      }
      long age = TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start);
      Thread.sleep(
          Math.max(
              MIN_POLL_INTERVAL_MILLIS,
              Math.min(MAX_POLL_INTERVAL_MILLIS, age / POLL_INTERVAL_DIVISOR)));
    }
  }

  private static void awaitEveryRank(Process launcher, List<SingleRankMonitor> ranks)
      throws InterruptedException {
    boolean hasEnded;
    do {
      hasEnded = launcher.waitFor(MAX_POLL_INTERVAL_MILLIS, TimeUnit.MILLISECONDS);
      ranks.forEach(SingleRankMonitor::update);
    } while (!hasEnded);
  }

  /**
   * Combines the ranks' outcomes; empty while the result is still open. One rank's failure makes
   * others fail, so the earliest failure is reported.
   */
  private Optional<AttemptOutcome> outcomeOf(List<SingleRankMonitor> ranks) {
    Optional<AttemptOutcome> failure =
        ranks.stream()
            .filter(rank -> rank.failure().isPresent())
            .min(Comparator.comparing(SingleRankMonitor::endedAt))
            .flatMap(SingleRankMonitor::failure);
    List<AttemptOutcome.Succeeded> successes =
        ranks.stream().flatMap(rank -> rank.success().stream()).toList();
    if (failure.isPresent() || successes.size() < ranks.size()) {
      return failure;
    }
    AttemptOutcome.Succeeded first = successes.get(0);
    ReuseScope narrowest =
        successes.stream()
            .map(AttemptOutcome.Succeeded::reuse)
            .max(Comparator.naturalOrder())
            .orElseThrow();
    return Optional.of(
        new AttemptOutcome.Succeeded(
            first.key(),
            first.value(),
            narrowest,
            true,
            MillisClock.now(),
            reporter.telemetryBufferOf(attempt.id()).latest().withoutProgress(),
            first
                .conditions()
                .withSoftware(
                    successes.stream()
                        .map(rank -> rank.conditions().software())
                        .reduce(ResultSoftwareAndCost.NONE, ResultSoftwareAndCost::plus)),
            successes.stream()
                .map(AttemptOutcome.Succeeded::fileProblemsAndWrites)
                .filter(found -> found.problem().isPresent())
                .findFirst()
                .orElse(first.fileProblemsAndWrites())));
  }
}
