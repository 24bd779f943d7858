package dev.flow.internal.dispatch;

import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.store.StartupFiles;
import java.util.ArrayList;
import java.util.List;

/** A JVM that does one small thing for a dispatcher, so that its start is most of its cost. */
final class SideJvm {
  private SideJvm() {}

  /** For a class path that starts with Flow's jars. */
  static List<String> options(Plan plan, RunFolder folder) {
    List<String> options =
        new ArrayList<>(
            List.of(
                "--enable-native-access=ALL-UNNAMED",
                "-XX:+UseSerialGC",
                "-XX:-UsePerfData",
                "-XX:TieredStopAtLevel=1"));
    StartupFiles.of(plan.code(), folder)
        .ifPresent(
            files -> {
              options.addAll(files.dispatcherOptions(files.archive()));
              // So that a child run's snapshot gets them in turn.
              options.add("-D" + StartupFiles.PROPERTY + "=" + files.folder());
            });
    return options;
  }
}
