package dev.flow.internal.worker;

import java.lang.reflect.Proxy;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;

/**
 * Intercepts SIGTERM before the JVM starts to shut down. A shutdown hook would be too late, because
 * the task's own hooks run beside it. Ignoring the signal in the shell would pass on to every
 * command.
 */
final class TerminationSignal {
  private TerminationSignal() {}

  /** Tests the condition at each SIGTERM, and lets the JVM shut down only if it is false. */
  static void ignoreWhen(BooleanSupplier condition) {
    // By reflection, because javac's warning about sun.misc cannot be suppressed.
    try {
      Class<?> signalType = Class.forName("sun.misc.Signal");
      Class<?> handlerType = Class.forName("sun.misc.SignalHandler");
      CompletableFuture<Object> jvmHandler = new CompletableFuture<>();
      Object handler =
          Proxy.newProxyInstance(
              TerminationSignal.class.getClassLoader(),
              new Class<?>[] {handlerType},
              (proxy, method, arguments) ->
                  condition.getAsBoolean() ? null : method.invoke(jvmHandler.join(), arguments));
      jvmHandler.complete(
          signalType
              .getMethod("handle", signalType, handlerType)
              .invoke(null, signalType.getConstructor(String.class).newInstance("TERM"), handler));
    } catch (ReflectiveOperationException e) {
      System.err.println(
          "this JVM cannot handle SIGTERM, so pre-emption will end it at once. Start it without"
              + " -Xrs, and with the module jdk.unsupported.");
    }
  }
}
