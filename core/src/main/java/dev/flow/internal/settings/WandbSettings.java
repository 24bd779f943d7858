package dev.flow.internal.settings;

import dev.flow.FlowException;
import java.util.List;
import java.util.Optional;

/**
 * The Weights &amp; Biases project that a run's shell commands log to.
 *
 * @param site the base URL of the server; empty for the public server
 * @param childrenShare whether a child call logs to the W&amp;B run of the call that it descends
 *     from
 */
public record WandbSettings(
    String project,
    Optional<String> entity,
    Optional<String> site,
    boolean childrenShare,
    boolean allRanks) {
  private static final String PREFIX = "tracking.wandb.";

  private enum ChildRunMode {
    OWN,
    SHARED
  }

  private static final SettingKey<String> PROJECT =
      SettingKey.text(PREFIX + "project")
          .withDescription("the Weights & Biases project that shell commands log to")
          .defaultDescription("the workflow's name, if `entity` is set");
  private static final SettingKey<String> ENTITY =
      SettingKey.text(PREFIX + "entity")
          .withDescription(
              "the Weights & Biases user or team; without it, Flow cannot link calls to their runs there");
  private static final SettingKey<String> BASE_URL =
      SettingKey.of(
              PREFIX + "base_url", text -> Urls.parse(text).toString().replaceFirst("/+$", ""))
          .withDescription("the URL of your own Weights & Biases server")
          .defaultDescription("the public server");
  private static final SettingKey<ChildRunMode> CHILDREN =
      SettingKey.choice(PREFIX + "children", ChildRunMode.class)
          .withDescription(
              "whether each child call logs to its `own` Weights & Biases run, or to one `shared` with its caller")
          .defaultText("own");
  private static final SettingKey<Boolean> ALL_RANKS =
      SettingKey.bool(PREFIX + "all_ranks")
          .withDescription(
              "whether every rank of a gang logs, each to its own Weights & Biases run")
          .defaultText("false");

  static final List<SettingKey<?>> KEYS = List.of(PROJECT, ENTITY, BASE_URL, CHILDREN, ALL_RANKS);

  /** Reads the settings; empty if tracking is not configured. */
  public static Optional<WandbSettings> of(Settings settings, String workflow) {
    Optional<String> entity = settings.find(ENTITY);
    Optional<String> project = settings.find(PROJECT).or(() -> entity.map(any -> workflow));
    if (project.isEmpty() && !Settings.section(settings.texts(), PREFIX).isEmpty()) {
      throw new FlowException(
          "[tracking.wandb] names no project and no entity. Set %s.".formatted(PROJECT.name()));
    }
    return project.map(
        name ->
            new WandbSettings(
                name,
                entity,
                settings.find(BASE_URL),
                settings.get(CHILDREN) == ChildRunMode.SHARED,
                settings.get(ALL_RANKS)));
  }
}
