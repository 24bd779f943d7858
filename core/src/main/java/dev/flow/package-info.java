/** What task code sees: the annotations that make a workflow, and a running call's context. */
@NullMarked
package dev.flow;

import org.jspecify.annotations.NullMarked;
