package dev.flow.internal.worker.shell;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.model.CallId;
import dev.flow.internal.model.RunId;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.settings.WandbSettings;
import dev.flow.internal.value.Digest;
import java.net.URI;
import java.net.URLEncoder;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * The run in Weights &amp; Biases that one attempt's shell commands log to. Flow only names the
 * run, and never contacts the service.
 */
record WandbRun(WandbSettings settings, RunId run, Attempt attempt, int rank) {
  static final String LINK_NAME = "Weights & Biases";

  private static final String DEFAULT_BASE_URL = "https://wandb.ai";
  private static final int ID_LENGTH = 16;

  /** The {@code WANDB_*} variables for a command, except those that the task sets itself. */
  Map<String, String> variables() {
    Map<String, String> variables = new TreeMap<>();
    variables.put("WANDB_PROJECT", settings.project());
    settings.entity().ifPresent(entity -> variables.put("WANDB_ENTITY", entity));
    settings.site().ifPresent(site -> variables.put("WANDB_BASE_URL", site));
    variables.put("WANDB_RUN_GROUP", run.text());
    if (isLoggingEnabled()) {
      variables.put("WANDB_RUN_ID", id());
      variables.put("WANDB_RESUME", "allow");
    } else {
      variables.put("WANDB_MODE", "disabled");
    }
    variables.keySet().removeAll(attempt.resources().env().keySet());
    return variables;
  }

  /** The run's URL; empty if Flow cannot know it, as when the task sets another project. */
  Optional<URI> link() {
    Map<String, String> flowVariables = variables();
    if (!flowVariables
        .keySet()
        .containsAll(List.of("WANDB_ENTITY", "WANDB_PROJECT", "WANDB_RUN_ID"))) {
      return Optional.empty();
    }
    return settings
        .entity()
        .map(
            entity ->
                URI.create(
                    "%s/%s/%s/runs/%s"
                        .formatted(
                            settings.site().orElse(DEFAULT_BASE_URL),
                            encodePathSegment(entity),
                            encodePathSegment(settings.project()),
                            id())));
  }

  private boolean isLoggingEnabled() {
    return rank == 0 || settings.allRanks();
  }

  private String id() {
    CallId call =
        attempt
            .ancestry()
            .root()
            .filter(any -> settings.childrenShare())
            .orElse(attempt.id().call());
    return Digest.builder()
        .add(run.text())
        .add(call.task())
        .add(call.index())
        .add(rank)
        .build()
        .toString()
        .substring(0, ID_LENGTH);
  }

  private static String encodePathSegment(String name) {
    return URLEncoder.encode(name, UTF_8).replace("+", "%20");
  }
}
