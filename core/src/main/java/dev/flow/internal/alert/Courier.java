package dev.flow.internal.alert;

import dev.flow.internal.process.LaunchNames;
import dev.flow.internal.store.code.SqliteLibrary;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.text.Warnings;
import java.nio.file.Path;

/**
 * The main class of the alert delivery process, which runs {@link AlertDeliveryLoop}. Its name is
 * fixed; see {@link LaunchNames}.
 */
public final class Courier {
  private Courier() {}

  /** Delivers a run's alerts. The only argument is the run's folder. */
  public static void main(String[] args) {
    RunFolder folder = RunFolder.at(Path.of(args[0])).orElseThrow();
    SqliteLibrary.setFallbackFolder(folder.code());
    AlertDeliveryLoop.deliver(folder, System.getenv(), Warnings::print);
  }
}
