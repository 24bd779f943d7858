package dev.flow.internal.executor.slurm;

import java.util.Optional;

/**
 * A job's id as {@code sbatch --parsable} prints it: {@code 123}, or {@code 123;north}.
 *
 * @param cluster empty for this host's own cluster
 */
record SlurmJobId(String number, Optional<String> cluster) {
  static SlurmJobId parse(String id) {
    String[] parts = id.split(";", 2);
    return new SlurmJobId(parts[0], parts.length == 2 ? Optional.of(parts[1]) : Optional.empty());
  }

  String format() {
    return number + cluster.map(";"::concat).orElse("");
  }
}
