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
record WandbRun(WandbSettings tracking, RunId run, Attempt attempt, int rank) {
  static final String LINK = "Weights & Biases";

  private static final String PUBLIC_SITE = "https://wandb.ai";
  private static final int ID_LENGTH = 16;

  /** The {@code WANDB_*} variables for a command, except those that the task sets itself. */
  Map<String, String> variables() {
    Map<String, String> variables = new TreeMap<>();
    variables.put("WANDB_PROJECT", tracking.project());
    tracking.entity().ifPresent(entity -> variables.put("WANDB_ENTITY", entity));
    tracking.site().ifPresent(site -> variables.put("WANDB_BASE_URL", site));
    variables.put("WANDB_RUN_GROUP", run.text());
    if (logs()) {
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
    Map<String, String> ours = variables();
    if (!ours.keySet().containsAll(List.of("WANDB_ENTITY", "WANDB_PROJECT", "WANDB_RUN_ID"))) {
      return Optional.empty();
    }
    return tracking
        .entity()
        .map(
            entity ->
                URI.create(
                    "%s/%s/%s/runs/%s"
                        .formatted(
                            tracking.site().orElse(PUBLIC_SITE),
                            segment(entity),
                            segment(tracking.project()),
                            id())));
  }

  private boolean logs() {
    return rank == 0 || tracking.allRanks();
  }

  private String id() {
    CallId call =
        attempt
            .ancestry()
            .root()
            .filter(any -> tracking.childrenShare())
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

  private static String segment(String name) {
    return URLEncoder.encode(name, UTF_8).replace("+", "%20");
  }
}
