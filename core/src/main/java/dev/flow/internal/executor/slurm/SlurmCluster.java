package dev.flow.internal.executor.slurm;

import dev.flow.internal.executor.scheduler.JobStatus;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * One of the clusters that Slurm's commands can address. A job's id names its cluster in the way
 * that {@code sbatch --parsable} does: {@code 123;north}, or just {@code 123} for this host's own.
 *
 * @param name empty for this host's own cluster
 */
record SlurmCluster(Optional<String> name) {
  static final SlurmCluster LOCAL = new SlurmCluster(Optional.empty());

  static SlurmCluster named(String name) {
    return new SlurmCluster(Optional.of(name));
  }

  static SlurmCluster ofJob(String jobId) {
    return jobId.contains(";") ? named(jobId.substring(jobId.indexOf(';') + 1)) : LOCAL;
  }

  /** A job's id without its cluster. */
  static String numberOf(String jobId) {
    return jobId.split(";", 2)[0];
  }

  /** Adds the flag that directs a command to this cluster. */
  List<String> arguments(List<String> others) {
    return Stream.concat(name.map("--clusters="::concat).stream(), others.stream()).toList();
  }

  /** Gives statuses the ids that their jobs have on this cluster. */
  List<JobStatus> qualify(List<JobStatus> statuses) {
    String suffix = name.map(";"::concat).orElse("");
    return statuses.stream().map(status -> status.withJobId(status.jobId() + suffix)).toList();
  }
}
