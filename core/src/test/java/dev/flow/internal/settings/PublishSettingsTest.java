package dev.flow.internal.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flow.internal.settings.file.SettingsLayers;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests the settings of publishing. */
class PublishSettingsTest {
  @TempDir Path folder;

  @Test
  void byDefaultFilesAreCopiedIntoTheRunDirectory() {
    assertThat(PublishSettings.of(Settings.NONE, folder))
        .isEqualTo(
            new PublishSettings(
                folder.resolve("results"), PublishSettings.Mode.COPY, false, false));
  }

  @Test
  void aRelativeFolderStartsAtTheCurrentFolder() {
    Settings settings =
        read(
            Map.of(
                "publish.dir",
                "out",
                "publish.mode",
                "link",
                "publish.prune",
                "true",
                "files.keep_temporary",
                "true"));

    assertThat(PublishSettings.of(settings, folder.resolve("runs")))
        .isEqualTo(
            new PublishSettings(folder.resolve("out"), PublishSettings.Mode.LINK, true, true));
    assertThat(PublishSettings.of(settings.forChildRun(), folder).prunes()).isFalse();
  }

  @Test
  void aUrlIsRefused() {
    assertThatThrownBy(() -> read(Map.of("publish.dir", "s3://bucket/out")))
        .hasMessageContaining("publish.dir: \"s3://bucket/out\" is a URL");
  }

  private Settings read(Map<String, String> commandLine) {
    StandardPaths paths = new StandardPaths(folder, Map.of("XDG_CONFIG_HOME", folder.toString()));
    return SettingsLayers.read(paths, Optional.empty(), commandLine).settings();
  }
}
