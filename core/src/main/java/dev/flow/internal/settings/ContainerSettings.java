package dev.flow.internal.settings;

import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * The image that a task's shell commands run in.
 *
 * @param runtime empty for whichever the node has
 * @param mounts folders to show in it, besides those that a call needs
 * @param options further arguments for the runtime
 */
public record ContainerSettings(
    String image, Optional<Engine> runtime, List<String> mounts, List<String> options) {
  /** What can run an image, in the order in which they are looked for. */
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

  /** The empty text takes a task out of an image that the defaults or its annotation name. */
  static String parseImage(String text) {
    if (text.strip().startsWith("-")) {
      throw new IllegalArgumentException(
          "\"%s\" is not an image. Flags for the runtime go in container.options.".formatted(text));
    }
    return text.strip();
  }
}
