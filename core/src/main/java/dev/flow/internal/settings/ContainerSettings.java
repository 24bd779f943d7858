package dev.flow.internal.settings;

import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * The container image that a task's shell commands run in, and how to start it.
 *
 * @param runtime empty to use whichever runtime the node has
 * @param mounts folders to mount, besides those that a call needs
 * @param options extra arguments for the runtime
 */
public record ContainerSettings(
    String image, Optional<Engine> runtime, List<String> mounts, List<String> options) {
  /** The container runtimes, in the order in which Flow looks for them on a node. */
  public enum Engine {
    APPTAINER,
    SINGULARITY,
    CHARLIECLOUD,
    PODMAN,
    DOCKER;

    public String program() {
      return this == CHARLIECLOUD ? "ch-run" : name().toLowerCase(Locale.ROOT);
    }
  }

  static ContainerSettings of(String image, Settings settings) {
    return new ContainerSettings(
        image,
        settings.find(SettingKeys.CONTAINER_RUNTIME),
        settings.find(SettingKeys.CONTAINER_MOUNTS).orElse(List.of()),
        settings.find(SettingKeys.CONTAINER_OPTIONS).orElse(List.of()));
  }

  /** Accepts the empty text, which turns off an image set by the defaults or by an annotation. */
  static String parseImage(String text) {
    if (text.strip().startsWith("-")) {
      throw new IllegalArgumentException(
          "\"%s\" is not an image. Flags for the runtime go in container.options.".formatted(text));
    }
    return text.strip();
  }
}
