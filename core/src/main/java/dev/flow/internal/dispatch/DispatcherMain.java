package dev.flow.internal.dispatch;

import dev.flow.FlowException;
import dev.flow.internal.process.LaunchNames;
import dev.flow.internal.runtime.DetachedDispatcher;
import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.Path;

/** The main class of a {@link DetachedDispatcher}. Its name is fixed; see {@link LaunchNames}. */
public final class DispatcherMain {
  private DispatcherMain() {}

  /**
   * Dispatches a run. The arguments are the run's folder, then a lease epoch or a dispatch job's
   * token.
   */
  public static void main(String[] args) {
    try {
      DetachedDispatcher.run(RunFolder.at(Path.of(args[0])).orElseThrow(), args[1]);
    } catch (FlowException e) {
      System.err.println("error: " + e.getMessage());
      System.exit(1);
    }
  }
}
