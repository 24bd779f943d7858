package dev.flow.internal.dispatch;

import dev.flow.internal.executor.flux.Flux;
import dev.flow.internal.executor.lsf.Lsf;
import dev.flow.internal.executor.pbs.Pbs;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.sge.GridEngine;
import dev.flow.internal.executor.slurm.Slurm;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.Settings;
import java.util.Map;
import java.util.Optional;

/** Finds the translator for an executor. */
public final class Schedulers {
  private Schedulers() {}

  /** Empty for the executor that is no cluster. */
  public static Optional<Scheduler> of(
      ExecutorKind kind, Settings settings, Map<String, String> environment) {
    return switch (kind) {
      case LOCAL -> Optional.empty();
      case SLURM -> Optional.of(new Slurm(settings, environment));
      case SGE -> Optional.of(new GridEngine(settings, environment));
      case PBS -> Optional.of(new Pbs(settings, environment));
      case LSF -> Optional.of(new Lsf(settings, environment));
      case FLUX -> Optional.of(new Flux(settings, environment));
    };
  }
}
