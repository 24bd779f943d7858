/**
 * Follows the children that running calls start, and the calls that wait for them. Start from
 * {@code ChildCallCoordinator}. Of {@code engine} it uses only the context and the actions, and it
 * reaches tasks through {@code CallerOperations}.
 */
@NullMarked
package dev.flow.internal.engine.children;

import org.jspecify.annotations.NullMarked;
