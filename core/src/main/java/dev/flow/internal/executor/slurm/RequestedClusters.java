package dev.flow.internal.executor.slurm;

import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The clusters that the user wants new jobs to go to, as for {@code sbatch -M}.
 *
 * @param names empty for this host's own cluster
 */
record RequestedClusters(List<String> names) {
  private static final String SBATCH_VARIABLE = "SBATCH_CLUSTERS";

  static RequestedClusters of(Settings settings, Map<String, String> environment) {
    return new RequestedClusters(
        settings.find(SettingKeys.SLURM_CLUSTERS).orElseGet(() -> namesIn(environment)));
  }

  private static List<String> namesIn(Map<String, String> environment) {
    return Stream.of(SBATCH_VARIABLE, "SLURM_CLUSTERS")
        .map(variable -> environment.getOrDefault(variable, ""))
        .filter(names -> !names.isBlank())
        .findFirst()
        .map(names -> List.of(names.split(",", -1)))
        .orElse(List.of());
  }

  /**
   * The variables that tell sbatch of the clusters. Unlike a flag, they reach the job too, so that
   * a dispatcher in it submits to the same clusters.
   */
  Map<String, String> variables() {
    return names.isEmpty() ? Map.of() : Map.of(SBATCH_VARIABLE, String.join(",", names));
  }

  /** The clusters that a new job is expected on, of which there is at least one. */
  List<SlurmCluster> expected() {
    return names.isEmpty()
        ? List.of(SlurmCluster.LOCAL)
        : names.stream().map(SlurmCluster::named).toList();
  }

  SlurmCluster first() {
    return expected().get(0);
  }
}
