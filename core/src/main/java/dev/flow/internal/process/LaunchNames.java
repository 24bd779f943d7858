package dev.flow.internal.process;

/**
 * The main classes by which Flow starts JVMs from a run's stored jars. Those jars may be of any
 * release, so these names never change, whatever becomes of the packages around them.
 */
public final class LaunchNames {
  public static final String DISPATCHER = "dev.flow.internal.dispatch.DispatcherMain";
  public static final String WORKER = "dev.flow.internal.worker.WorkerMain";
  public static final String CHILD_RUN = "dev.flow.run.ChildRunMain";
  public static final String COURIER = "dev.flow.internal.alert.Courier";

  private LaunchNames() {}
}
