package dev.flow.internal.runtime;

import dev.flow.internal.store.Plan;
import dev.flow.internal.store.code.StartupFiles;
import dev.flow.internal.store.folder.RunFolder;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * The JVM options for a run's dispatcher, alert delivery process and child run starter. The class
 * path of each starts with Flow's jars.
 */
final class DispatcherJvmOptions {
  private static final List<String> COMMON =
      List.of("--enable-native-access=ALL-UNNAMED", "-XX:+UseSerialGC", "-XX:-UsePerfData");

  // For a short-lived JVM, whose cost is mostly startup time.
  private static final String QUICK_START = "-XX:TieredStopAtLevel=1";

  private DispatcherJvmOptions() {}

  static List<String> ofDispatcher(Plan plan, RunFolder folder) {
    return with(StartupFiles.of(plan.code(), folder), "-Xss8m");
  }

  static List<String> ofAlertDelivery(Plan plan, RunFolder folder) {
    return with(StartupFiles.of(plan.code(), folder), QUICK_START, "-Xms16m");
  }

  /**
   * Also passes on the location of the startup files, so that the child run's snapshot gets them
   * too.
   */
  static List<String> ofChildRunStarter(Plan plan, RunFolder folder) {
    Optional<StartupFiles> startup = StartupFiles.of(plan.code(), folder);
    List<String> options = with(startup, QUICK_START);
    startup.ifPresent(files -> options.add("-D" + StartupFiles.PROPERTY + "=" + files.folder()));
    return options;
  }

  private static List<String> with(Optional<StartupFiles> startup, String... extraOptions) {
    List<String> options = new ArrayList<>(COMMON);
    options.addAll(List.of(extraOptions));
    startup.ifPresent(files -> options.addAll(files.dispatcherOptions(files.archive())));
    return options;
  }
}
