import os, numpy as np
from fejer._kernels.vector import Vector
MODE = int(os.environ.get("UNITS", 0))
def starting_lengths(point, box):
    x=np.abs(point.x.array); g=np.abs(point.gradient.array); k=(x>0)&(g>0)
    if MODE==0 or k.sum()<2: return None
    u=np.log(x[k]); w=-np.log(g[k]); l=np.zeros(len(x))
    if MODE==1: l[k]=u; l[~k]=np.log(np.where(x>0,x,1))[~k]; return Vector.of(np.exp(l))
    u-=u.mean(); w-=w.mean()
    if MODE==2: l[k]=(u+w)/2
    if MODE==3: l[k]=np.median([u,w,0*u],axis=0)
    if MODE==4:
        m=np.median([u,w,0*u],axis=0)
        if np.ptp(m)<np.log(30): return None
        l[k]=u
    return Vector.of(np.exp(l))
