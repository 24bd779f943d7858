package dev.flow.internal.runtime;

import dev.flow.internal.executor.flux.FluxScheduler;
import dev.flow.internal.executor.lsf.LsfScheduler;
import dev.flow.internal.executor.pbs.PbsScheduler;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.sge.GridEngineScheduler;
import dev.flow.internal.executor.slurm.SlurmScheduler;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.Settings;
import java.util.Map;
import java.util.Optional;

/** Creates the {@link Scheduler} for a kind of executor. */
public final class SchedulerFactory {
  private SchedulerFactory() {}

  /** Returns empty for the local executor. */
  public static Optional<Scheduler> of(
      ExecutorKind kind, Settings settings, Map<String, String> environment) {
    return switch (kind) {
      case LOCAL -> Optional.empty();
      case SLURM -> Optional.of(new SlurmScheduler(settings, environment));
      case SGE -> Optional.of(new GridEngineScheduler(settings, environment));
      case PBS -> Optional.of(new PbsScheduler(settings, environment));
      case LSF -> Optional.of(new LsfScheduler(settings, environment));
      case FLUX -> Optional.of(new FluxScheduler(settings, environment));
    };
  }
}
