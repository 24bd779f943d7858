/** Works with the graph model in ways that generated code has no need of. */
@NullMarked
package dev.flow.internal.graph;

import org.jspecify.annotations.NullMarked;
