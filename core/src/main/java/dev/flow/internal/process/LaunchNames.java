package dev.flow.internal.process;

/**
 * The names of the main classes with which Flow starts JVMs from a run's stored jars. Those jars
 * may come from any release, so these names must never change, even if the packages are
 * reorganized.
 */
public final class LaunchNames {
  public static final String DISPATCHER = "dev.flow.internal.dispatch.DispatcherMain";
  public static final String WORKER = "dev.flow.internal.worker.WorkerMain";
  public static final String CHILD_RUN = "dev.flow.run.ChildRunMain";
  public static final String COURIER = "dev.flow.internal.alert.Courier";

  private LaunchNames() {}
}
