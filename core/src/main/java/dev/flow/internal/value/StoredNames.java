package dev.flow.internal.value;

import java.lang.reflect.RecordComponent;
import java.util.Map;

/**
 * The names under which record components and sealed variants are stored, where those differ from
 * their names in Java. An annotation would say the same, but reading the first one costs every
 * command and worker several milliseconds.
 */
final class StoredNames {
  private static final String PACKAGE = "dev.flow.internal.";

  private static final Map<String, String> RELEASED_NAMES =
      Map.ofEntries(
          Map.entry("executor.cluster.AllocationSpec.claimLimits", "terms"),
          Map.entry("model.Continuation$Sleep", "Rest"),
          Map.entry("model.ExternalRequest$StartRun", "Order"),
          Map.entry("model.RetryState.suspensionState", "course"),
          Map.entry("model.SuspensionState.divergentResumes", "detours"),
          Map.entry("protocol.WorkerClaimLimits.maxQueueTime", "patience"),
          Map.entry("settings.Resources.placement", "siting"),
          Map.entry("store.folder.ExternalInbox$RequestFile.request", "offer"));

  private StoredNames() {}

  static String of(RecordComponent component) {
    return lookUp(
        component.getDeclaringRecord().getName() + "." + component.getName(), component.getName());
  }

  static String ofVariant(Class<?> variant) {
    return lookUp(variant.getName(), variant.getSimpleName());
  }

  private static String lookUp(String qualified, String otherwise) {
    return qualified.startsWith(PACKAGE)
        ? RELEASED_NAMES.getOrDefault(qualified.substring(PACKAGE.length()), otherwise)
        : otherwise;
  }
}
