package dev.flow.internal.worker;

import dev.flow.FlowException;
import dev.flow.spi.Definition;

/** Loads a workflow's generated {@link Definition} class. */
public final class DefinitionLoader {
  private DefinitionLoader() {}

  /** Instantiates the named definition, without initializing the classes that declare its tasks. */
  public static Definition load(String className, ClassLoader loader) {
    try {
      return Class.forName(className, true, loader)
          .asSubclass(Definition.class)
          .getConstructor()
          .newInstance();
    } catch (UnsupportedClassVersionError e) {
      throw new FlowException(
          "%s was compiled for a newer Java than this one (%s). Run Flow with that Java."
              .formatted(className, Runtime.version().feature()),
          e);
    } catch (ReflectiveOperationException | LinkageError e) {
      throw new FlowException(
          "cannot load %s (%s). Build the workflow again.".formatted(className, e), e);
    }
  }
}
